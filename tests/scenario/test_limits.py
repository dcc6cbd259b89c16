"""Input far beyond what users bring is refused in a few lines, before any work."""

import pytest
from columns import LOAM, column, pesticide

from macropore import InputError


def chain(count, closed=False):
    def parents(n):
        return {f"S{(n - 1) % count}": 1} if n or closed else {}

    return [pesticide(f"S{n}", parents=parents(n)) for n in range(count)]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"soil": {"layers": 100_000}}, "soil, layers: it is 100000 but must be .* at most 5000"),
        ({"horizons": [LOAM | {"thickness_cm": 9000}]}, "9000 layers, and the limit is 5000"),
        ({"substances": chain(10_000)}, "substances: there are 10000, and the limit is 5000"),
        ({"substances": chain(3000)}, "3000 substances are linked to S0 .* the limit is 200"),
        ({"substances": chain(3000, closed=True)}, "a cycle: S0 → .* → 2992 more → S0"),
    ],
)
def test_too_much_is_refused_briefly(parts, cause):
    with pytest.raises(InputError, match=cause) as error:
        column(1, **parts)
    assert len(str(error.value)) < 200
