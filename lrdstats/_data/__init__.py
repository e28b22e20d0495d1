"""Input as users hold it, turned into checked series."""
