"""Substances in the soil, and the time loop in which they follow the water."""
