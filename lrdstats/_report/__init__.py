"""What a result shows: its summary, and plain records for the plots."""
