"""What `lrdstats.analyze` returns: its fields, its paragraph and its page."""
