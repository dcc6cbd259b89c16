"""Comparisons with the original MACRO, with field data, and across random scenarios."""

import os
from pathlib import Path

REFERENCE = Path(
    os.environ.get("MACROPORE_REFERENCE", Path(__file__).parents[2] / "shared" / "reference")
)
