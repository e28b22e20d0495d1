"""What is measured on a series: its value, its tail, its hypotheses, and where it puts a change."""
