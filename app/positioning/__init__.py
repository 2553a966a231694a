"""A position from the ranges of a real flight."""
