"""Comparisons with the original MACRO, with field data, and across random scenarios."""
