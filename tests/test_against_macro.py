import pytest
from reference import needs_reference

from validation.against_macro import COMPARISONS


@needs_reference
@pytest.mark.parametrize("compare", COMPARISONS)
def test_every_figure_keeps_its_limit(compare):
    figures, _ = compare()
    assert figures
    assert [figure for figure in figures if not figure.holds] == []
