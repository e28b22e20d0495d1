"""Reading series from files."""

from lrdstats.io._read import read_table

__all__ = ["read_table"]
