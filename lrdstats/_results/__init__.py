"""Results: their fields, summary tables and plots."""
