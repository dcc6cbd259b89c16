"""Many soils under many weathers and crops, ranked by their losses."""

from macropore.screening.ranking import screen

__all__ = ["screen"]
