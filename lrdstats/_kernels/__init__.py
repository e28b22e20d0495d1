"""Numeric kernels: arrays in, arrays out. A batch holds one series a row."""
