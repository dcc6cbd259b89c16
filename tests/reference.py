"""Where the original's runs lie, for the tests that compare with them."""

import os
from pathlib import Path

import pytest

REFERENCE = Path(
    os.environ.get("MACROPORE_REFERENCE", Path(__file__).parents[2] / "shared" / "reference")
)

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(),
    reason="MACRO's reference files are not distributed with macropore; set MACROPORE_REFERENCE",
)
