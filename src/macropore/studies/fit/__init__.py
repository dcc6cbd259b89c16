"""Measurements, and how well a run agrees with them."""
