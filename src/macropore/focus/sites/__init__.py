"""Where a substance is used: soils, crops and weather."""
