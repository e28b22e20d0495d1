"""Noise: its simulation, and the estimate of its memory."""
