"""Where the original's runs lie, for the tests that compare with them."""

import pytest

from validation import REFERENCE

needs_reference = pytest.mark.skipif(
    not REFERENCE.is_dir(),
    reason="MACRO's reference files are not distributed with macropore; set MACROPORE_REFERENCE",
)
