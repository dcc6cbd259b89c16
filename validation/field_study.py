"""What the comparisons with real fields share. They use only the commands and files of a user."""

import argparse
import os
import shlex
import shutil
import time
from contextlib import chdir
from pathlib import Path

import pandas as pd

from macropore import cli
from macropore.report.charts import panels, style
from macropore.report.numbers import number
from macropore.studies.fit.goodness import efficiency
from validation import REFERENCE
from validation.pages import DOCS, replace_block

EXAMPLES = DOCS.parent / "examples" / "studies"


def follow(field: str, commands: list[str], description: str | None) -> tuple[Path, Path]:
    """Run the commands beside the field's files. Gives that folder, and the page to rewrite."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--out", type=Path, default=Path("build", field), help="the folder to work in"
    )
    parser.add_argument("--page", type=Path, default=DOCS / "validation.md")
    parser.add_argument("--threads", default=str(os.cpu_count()))
    arguments = parser.parse_args()
    if not (measured := REFERENCE / f"field-{field}").is_dir():
        parser.error(f"{measured} is not there; set MACROPORE_REFERENCE")
    arguments.out.mkdir(parents=True, exist_ok=True)
    for path in (*measured.iterdir(), *(EXAMPLES / field).iterdir()):
        shutil.copyfile(path, arguments.out / path.name)
    with chdir(arguments.out):
        for command in map(shlex.split, commands):
            wall, processor = time.perf_counter(), time.process_time()
            threads = ["--threads", arguments.threads] * (command[0] == "calibrate")
            if cli.main(command + threads):
                raise SystemExit(1)
            wall, processor = time.perf_counter() - wall, time.process_time() - processor
            print(f"{' '.join(command[:2])}: {wall:.0f} s, {processor:.0f} s of processor time")
    return arguments.out, arguments.page


def read_fit(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "fit.csv", parse_dates=["time"], encoding="utf-8-sig")


def score_row(title: str, fit: pd.DataFrame, total: str = "sum") -> list[str]:
    measured = fit["measured"].to_numpy()
    scores = [f"{efficiency(measured, fit[x].to_numpy()):z.2f}" for x in ("before", "simulated")]
    totals = [number(fit[x].agg(total)) for x in ("measured", "before", "simulated")]
    return [title, str(len(fit)), *scores, *totals]


def write_tables(page: Path, field: str, rows: list[list[str]], folders: list[Path]) -> None:
    header = ["", "Samples", "Efficiency before", "After", "Measured", "Simulated before", "After"]
    estimates = [
        [
            row.parameter.replace("+", ", "),
            row.unit if isinstance(row.unit, str) else "",
            number(row.best, 2),
            f"{number(row.low, 2)} to {number(row.high, 2)}",
            "yes" if row.determined else "no",
        ]
        for folder in folders
        for row in pd.read_csv(folder / "parameters.csv", encoding="utf-8-sig").itertuples()
    ]
    names = ["Parameter", "Unit", "Estimate", "90 % interval", "Determined"]
    text = f"{_markdown(header, rows)}\n\n{_markdown(names, estimates)}"
    print(text)
    replace_block(page, field, text)


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


@style.styled()
def draw(field: str, parts: dict[str, pd.DataFrame], columns: int) -> None:
    figure, axes = style.new_figure(len(parts) // columns, columns, panel_height_in=1.5)
    for panel, (title, fit) in zip(axes, parts.items(), strict=True):
        fit = fit.set_index("time")
        lines = [
            *panel.plot(fit["measured"], "o", color=style.INK, ms=2.2, mew=0, zorder=3),
            *panel.plot(fit["before"], color=style.MACROPORE, lw=0.8),
            *panel.plot(fit["simulated"], color=style.MATRIX, lw=1.2),
        ]
        panels.time_axis(panel, *fit.index.to_numpy()[[0, -1]])
        panels.from_zero(panel)
        panel.set_title(title)
    axes[0].legend(
        lines, ["measured", "before", "after"], loc="upper left", ncols=3, columnspacing=1
    )
    figure.savefig(DOCS / "images" / f"{field}.png", dpi=110)
