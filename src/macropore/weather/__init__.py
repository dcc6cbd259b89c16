"""Synthetic weather: daily series from monthly statistics, and hourly rain from daily."""
