"""The engine's own mathematics, and the cache of its compiled code."""

import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import macropore
from macropore.engine.numerics import compiler, fast_math
from macropore.engine.numerics.arrays import adopted
from macropore.engine.numerics.lanes import cells_of, total, where
from macropore.engine.numerics.tridiagonal import Tridiagonal, solve_side_by_side
from macropore.engine.water import hydraulics


def test_exp_and_log_are_good_to_ten_digits():
    both = numba.njit(lambda x: [(fast_math.exp(v), fast_math.log(np.exp(v))) for v in x])
    x = np.random.default_rng(0).uniform(-690, 690, 2000) ** 3 / 690**2
    exp, log = np.array(both(x)).T
    assert exp == pytest.approx(np.exp(x), rel=1e-10)
    assert log == pytest.approx(np.log(np.exp(x)), rel=1e-10, abs=1e-15)


def test_a_nan_is_never_turned_into_a_number():
    each = numba.njit(lambda x: (fast_math.exp(x), fast_math.log(x), fast_math.power(x, 0.0)))
    assert np.isnan(each(np.nan)).all()
    assert np.isnan(each(-1.0)[1:]).all()
    assert each(0.0)[2] == 1


@pytest.mark.parametrize("width", [1, 4, 16])
@pytest.mark.parametrize(("first", "stop"), [(0, 9), (0, 8), (2, 3), (3, 5), (4, 7), (1, 8)])
def test_tridiagonal_systems_are_solved_over_any_span(width, first, stop):
    above, below, right = np.random.default_rng(stop).uniform(0.1, 1, (3, 9, width))
    diagonal = above + below + 0.1
    system = Tridiagonal(*(adopted(x.ravel()) for x in (above, diagonal, below, right)))
    compiler.Bound(_solve, system, rest=(0, 0, 0))(first, stop, width)
    for s in range(width):
        full = np.diag(diagonal[:, s]) - np.diag(above[1:, s], -1) - np.diag(below[:-1, s], 1)
        expected = right[:, s].copy()
        expected[first:stop] = np.linalg.solve(full[first:stop, first:stop], right[first:stop, s])
        assert system.right.reshape(9, width)[:, s] == pytest.approx(expected)


_solve = numba.njit(
    lambda system, first, stop, width: solve_side_by_side(system, first, stop, width)
)


@pytest.mark.parametrize("n", [1.03, 1.3, 3.5])
def test_the_retention_table_falls_steadily_and_can_be_inverted(n):
    table = hydraulics.van_genuchten(0.003, n, 0.5, 100)
    assert (np.diff(table[:, [hydraulics.SATURATION, hydraulics.CONDUCTIVITY]], axis=0) < 0).all()
    column = SimpleNamespace(tables=table, table_start=[0])
    for dryness in (0.003, 1.234, 9.87):
        saturation, _ = hydraulics.look_up(column, 0, hydraulics.SATURATION, dryness)
        assert hydraulics.dryness_at(column, 0, saturation) == pytest.approx(dryness)


@numba.njit
def _by_layer(by_cell, by_layer, first, stop, width):
    added = 0.0
    for k in cells_of(first, stop, width):
        by_cell[k] = where(by_cell[k] > 0, fast_math.exp(by_layer[k.layer]), -by_cell[k])
        added += where(k.inside, by_cell[k], 0.0)
    return total(added)


@pytest.mark.parametrize("width", [1, 2, 4, 8, 32])
@pytest.mark.parametrize(("first", "stop"), [(0, 19), (3, 4), (5, 14), (7, 7), (9, 0)])
def test_lanes_do_what_a_plain_loop_would_and_touch_nothing_else(width, first, stop):
    random = np.random.default_rng(width)
    by_cell, by_layer = adopted(random.normal(size=19 * width)), adopted(random.normal(size=19))
    expected = by_cell.reshape(19, width).copy()
    part = expected[first:stop]
    part[:] = np.where(part > 0, np.exp(by_layer[first:stop, None]), -part)
    assert _by_layer(by_cell, by_layer, first, stop, width) == pytest.approx(part.sum())
    assert by_cell == pytest.approx(expected.ravel())
    assert by_cell.base.sum() == pytest.approx(expected.sum())


def test_an_array_without_a_margin_never_reaches_a_kernel():
    with pytest.raises(ValueError, match="above must come from"):
        compiler.Bound(_solve, Tridiagonal(*np.zeros((4, 9))[::-1]))


def test_a_kernel_cannot_allocate():
    allocate = compiler.kernel(lambda n: np.zeros(n).sum())
    with pytest.raises(Exception, match="NRT"):
        numba.njit(lambda n: allocate(n))(3)


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_truncated_file_in_the_cache_is_compiled_again(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "cache_folder", lambda: tmp_path)

    def doubled():
        function = compiler.entry_point(_double)
        return (
            compiler.is_compiled(function),
            compiler.compiled(function, (numba.float64,))(21.0),
            function,
        )

    assert doubled()[:2] == (False, 42)
    [file] = tmp_path.rglob(f"*{suffix}")
    file.write_bytes(file.read_bytes()[:100])
    assert doubled()[1] == 42
    was_ready, _, function = doubled()
    assert was_ready
    assert function.stats.cache_hits


def _double(x):
    return 2 * x


def test_an_edit_to_any_kernel_moves_the_cache(tmp_path, monkeypatch):
    """Numba itself would go on using code compiled before the edit."""
    engine = shutil.copytree(Path(macropore.__file__).parent, tmp_path / "macropore") / "engine"
    monkeypatch.setenv("MACROPORE_CACHE", str(tmp_path / "cache"))

    def folder():
        script = "from macropore.engine.numerics import compiler as c; print(c.cache_folder())"
        return subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, text=True
        ).strip()

    before = folder()
    assert Path(before).parent == tmp_path / "cache"
    with (engine / "solute" / "sorption.py").open("a", encoding="utf-8") as source:
        source.write("# edited\n")
    assert folder() != before
