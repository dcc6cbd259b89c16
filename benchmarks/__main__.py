"""Measure speed and memory, and rewrite the table in docs/performance.md.

    python -m benchmarks

Needs the reference files, two cores, and a system that has `os.wait4` (Linux or macOS).
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import macropore
from benchmarks.yardstick import seconds
from macropore.api import read_drivers
from macropore.focus import assess
from macropore.formats.weather.reading import read_weather
from macropore.scenario import Outputs, Scenario
from macropore.simulation.simulate import simulate
from macropore.weather import CHATEAUDUN as CLIMATE
from validation.against_macro import CHATEAUDUN, REFERENCE
from validation.pages import DOCS, replace_block

GW_D = CHATEAUDUN / "GW-D.par"
LEACHING_ONLY = Outputs(variables=(), profile_snapshots=0)


class Row(NamedTuple):
    name: str
    value: float
    unit: str
    target: float | None = None
    more_is_better: bool = False

    def __str__(self) -> str:
        verdict = ""
        if self.target is not None:
            met = self.value >= self.target if self.more_is_better else self.value <= self.target
            verdict = f"at {'least' if self.more_is_better else 'most'} {self.target:g}"
            verdict += "" if met else ": **missed**"
        return f"| {self.name} | {self.value:.3g} {self.unit} | {verdict} |"


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def simulation_time(scenario: Scenario, repeats: int = 3) -> float:
    """From weather in memory to results in memory, on one core."""
    drivers = read_drivers(scenario)
    return best_time(lambda: simulate(scenario, drivers, threads=1), repeats)


def command(*arguments: object, cores: int = 1, **environment: str) -> float:
    """Run `macropore` in a process of its own. Returns its peak memory in MB."""

    def on_its_cores() -> None:
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    process = subprocess.Popen(
        [sys.executable, "-m", "macropore", *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=on_its_cores,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"macropore {arguments} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def with_substances(scenario: Scenario, count: int) -> Scenario:
    """GW-D and others like it, with Koc from 20 to 300 L/kg."""
    first = scenario.substances[0]
    dry = [application.updated(water_mm=0) for application in first.applications]
    others = [
        first.updated(
            name=str(i), kd_l_per_kg=None, koc_l_per_kg=20 + 280 * i / count, applications=dry
        )
        for i in range(1, count)
    ]
    return scenario.updated(substances=[first, *others], outputs=LEACHING_ONLY)


def commands(yardstick: float) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryDirectory() as cache:
        run = ("run", GW_D, "--out", out)
        first = best_time(lambda: command(*run, cores=2, MACROPORE_CACHE=cache), 1)
        later = best_time(lambda: command(*run, MACROPORE_CACHE=cache))
        yield Row(
            "`macropore run GW-D.par`, start-up and report included",
            later / yardstick,
            "yardsticks",
            2.5,
        )
        yield Row("Its peak memory", command(*run, MACROPORE_CACHE=cache), "MB", 400)
        table, weather = DOCS.parent / "examples" / "nine-sites.csv", REFERENCE / "focus-sites"
        focus = ("focus", table, "--weather", weather / "pelmo", "--out", out)
        nine = best_time(lambda: command(*focus, cores=2, MACROPORE_CACHE=cache), 2)
    yield Row("The same from an empty cache, on two cores", first / yardstick, "yardsticks", 20)
    yield Row(
        "`macropore focus`: a parent and two metabolites at nine sites, on two cores",
        nine / yardstick,
        "yardsticks",
        15,
    )
    yield Row(
        "`macropore --help`", best_time(lambda: command("--help")) / yardstick, "yardsticks", 0.4
    )


def simulations(yardstick: float) -> Iterator[Row]:
    scenario = macropore.load(GW_D)
    clay = macropore.load(REFERENCE / "drained-clay" / "clay.par")
    yield Row(
        "Châteaudun GW-D: 26 years, 200 layers",
        simulation_time(scenario) / yardstick,
        "yardsticks",
        0.6,
    )
    yield Row(
        "The drained clay: 32 years, 60 layers",
        simulation_time(clay) / yardstick,
        "yardsticks",
        0.6,
    )
    one, many = (simulation_time(with_substances(scenario, count), 2) for count in (1, 65))
    yield Row("Each further substance, of 65", (many - one) / 64 / yardstick, "yardsticks", 0.06)

    table = [
        {
            "name": str(i),
            "crop": "cereals, winter",
            "kfoc": 20 + i,
            "dt50": 20,
            "g_as_per_ha": 1000,
            "app_j_day": 298,
        }
        for i in range(256)
    ]
    turns = [(_assessed(table, 1), _assessed(table, 2)) for _ in range(3)]
    (on_one, _), (on_two, busy) = map(min, zip(*turns, strict=True))
    yield Row("A table of 256 substances on two cores", on_two / yardstick, "yardsticks")
    yield Row("Its throughput against one core", on_one / on_two, "times", 1.7, more_is_better=True)
    yield Row("The cores that it keeps busy", busy / on_two, "of 2")


def reading(yardstick: float) -> Iterator[Row]:
    times = pd.date_range("2001", "2011", freq="h", inclusive="left")
    draw, count = np.random.default_rng(1), len(times)
    columns = {
        "Precip": draw.exponential(1, count) * (draw.random(count) < 0.08),
        "AirTemp": draw.normal(9, 6, count),
        "GlobRad": draw.uniform(0, 300, count),
        "VapPres (Pa)": draw.uniform(300, 2000, count),
        "Wind": draw.uniform(0, 9, count),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "hourly.csv")
        pd.DataFrame(columns, times).round(1).to_csv(path, index_label="time")
        taken = best_time(lambda: read_weather(path))
    yield Row("Reading ten years of hourly weather", taken / yardstick, "yardsticks", 0.5)


def _assessed(table: list[dict], threads: int) -> tuple[float, float]:
    """Seconds on the clock, and on the processors."""
    before = time.process_time()
    taken = best_time(lambda: assess(table, weather=CHATEAUDUN, threads=threads), 1)
    return taken, time.process_time() - before


def scaling() -> Iterator[Row]:
    base = with_substances(macropore.load(GW_D), 1).updated(
        weather={"climate": CLIMATE}, initial={}
    )
    base = base.replace(SOLINIT=0, years=None)
    horizons = [horizon.updated(layers=10 * horizon.layers) for horizon in base.soil.horizons]
    tenfold = {
        "years (26 to 260)": (base, base.replace(end=datetime(2161, 1, 1))),
        "layers (200 to 2,000)": (
            base,
            base.updated(soil=base.soil.updated(horizons=horizons, layers=None)),
        ),
        "substances (8 to 80)": (with_substances(base, 8), with_substances(base, 80)),
    }
    for what, (small, large) in tenfold.items():
        yield Row(
            f"Time for ten times the {what}",
            simulation_time(large, 1) / simulation_time(small, 2),
            "times",
            12,
        )


def main() -> None:
    yardstick = seconds()
    lines = ["| | Measured | Target |", "|---|---|---|"]
    for rows in (commands(yardstick), simulations(yardstick), reading(yardstick), scaling()):
        for row in rows:
            print(row, flush=True)
            lines.append(str(row))
    lines += ["", f"A yardstick was {yardstick:.2f} s."]
    replace_block(DOCS / "performance.md", "benchmarks", "\n".join(lines))


if __name__ == "__main__":
    main()
