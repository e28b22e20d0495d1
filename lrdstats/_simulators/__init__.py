"""Exact simulation of long-memory noise, and the transforms that a study applies to it."""
