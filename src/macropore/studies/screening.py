"""`macropore.screening.screen`, under the name that released programs import."""

from macropore.screening import screen

__all__ = ["screen"]
