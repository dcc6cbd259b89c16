"""Where a run's time goes, kernel by kernel. Linux only; needs `perf`.

    python -m benchmarks.profile SCENARIO

Python's profilers cannot see into compiled code, so this compiles the engine afresh, tells perf
where each kernel lies in memory, and lets it sample a few runs.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

RUNS = 3


def kernel_addresses() -> list[tuple[int, str]]:
    """Small kernels are inlined, and count toward the one that calls them."""
    from macropore.engine.solute.time_loop import advance_solutes
    from macropore.engine.water.time_loop import advance_water

    found = []
    for entry_point in (advance_water, advance_solutes):
        for compiled in entry_point.overloads.values():
            for function in compiled.library.get_defined_functions():
                # Such as _ZN9macropore6engine5water8richards12solve_matrixB…
                parts = re.findall(r"\d+([a-z_]+)", function.name.partition("B")[0])
                if parts[:2] == ["macropore", "engine"]:
                    address = compiled.library.get_pointer_to_function(function.name)
                    found.append((address, ".".join(parts[-2:])))
    return sorted(found)


def main(path: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["MACROPORE_CACHE"] = folder
        sys.executable = ""  # so that it compiles in this process, which then knows the kernels
        from macropore.api import load, read_drivers
        from macropore.simulation.simulate import simulate

        scenario = load(path)
        drivers = read_drivers(scenario)
        simulate(scenario, drivers)
        kernels = kernel_addresses()
        ends = [start for start, _ in kernels[1:]] + [kernels[-1][0] + 200_000]
        symbols = Path(f"/tmp/perf-{os.getpid()}.map")  # where perf looks for it
        symbols.write_text(
            "".join(
                f"{start:x} {min(end - start, 400_000):x} {name}\n"
                for (start, name), end in zip(kernels, ends, strict=True)
            ),
            "utf-8",
        )

        samples = Path(folder, "perf.data")
        perf = subprocess.Popen(
            ["perf", "record", "-q", "-e", "cpu-clock", "-o", samples, "-p", str(os.getpid())]
        )
        time.sleep(1)
        for _ in range(RUNS):
            simulate(scenario, drivers, threads=1)
        perf.send_signal(signal.SIGINT)
        perf.wait()
        lines = subprocess.check_output(
            ["perf", "script", "-i", samples, "-F", "ip,sym"], text=True
        )
        symbols.unlink()

    names = {name for _, name in kernels}
    counts = Counter(
        name if (name := line.split()[-1]) in names else "Python and numpy"
        for line in lines.splitlines()
    )
    print("| Kernel | Share of the time |\n|---|---|")
    for name, count in counts.most_common(12):
        print(f"| {name} | {100 * count / counts.total():.0f} % |")


if __name__ == "__main__":
    main(sys.argv[1])
