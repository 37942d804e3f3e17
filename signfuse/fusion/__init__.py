"""Combining the two stages' scores, and fitting the weights."""
