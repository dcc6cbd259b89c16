"""The results of a FOCUS assessment, from the files that it left."""

from pathlib import Path
from typing import Any

from macropore.app.views import cards, layout, verdicts
from macropore.focus.claims import GENERATED, TITLES, Claim
from macropore.focus.pec import LIMIT_UG_PER_L
from macropore.formats.files import exists
from macropore.notes import Note, ordered
from macropore.report.numbers import MISSING, concentration

Line = dict[Any, str]  # of pec.csv

UNCHECKED = Note(
    "An earlier macropore made this, and did not check that the weather is the site's. Run again.",
    "screening",
)
_BASES = {title: basis for basis, title in TITLES.items()}


def claim_in(line: Line) -> Claim:
    if line.get("claim") not in _BASES:
        return Claim("screening", (UNCHECKED if line["screening_only"] == "False" else GENERATED,))
    reasons = (Note(line["reasons"], "screening"),) if line.get("reasons") else ()
    return Claim(_BASES[line["claim"]], reasons)


def heading(lines: list[Line]) -> str:
    values = [float(line["pec_ug_per_l"]) for line in lines if line["pec_ug_per_l"]]
    over = sum(not value < LIMIT_UG_PER_L for value in values)
    parts = [f"{over} of {len(lines)} not under the limit"] * bool(over)
    parts += [f"{len(lines) - len(values)} not calculated"] * (len(values) < len(lines))
    screening = any(claim_in(line).screening_only for line in lines)
    return f"Results{' of a screening' * screening}: {', '.join(parts) or 'all under the limit'}"


def show(folder: Path) -> None:
    table = cards.read_output(folder / "pec.csv", ["name", "pec_ug_per_l", "screening_only"])
    lines: list[Line] = table.to_dict("records")
    notes = verdicts.stored_notes(folder) or ordered(*(claim_in(x).reasons for x in lines))
    with layout.card(heading(lines)) as actions:
        with actions:
            _buttons(folder)
        verdicts.cautions(notes)
        if len(lines) <= cards.MOST_TILES:
            with layout.box("tiles"):
                for line in lines:
                    _tile(line)
        else:
            head = ["Substance", "Scenario", "PECgw, µg/L", "At", "Verdict", "Basis"]
            layout.table([head, *map(_row, lines)]).props("wrap-cells")
        verdicts.other_notes(notes)


def _buttons(folder: Path) -> None:
    report = folder / "report.html"
    layout.download_button("Table", folder / "pec.csv")
    reading = layout.link_button("Read report", layout.url("/file", name=report), "article")
    reading.props("target=_blank")
    if exists(word := folder / "report.docx"):
        layout.download_button("Word report", word)
    layout.download_button("Download report", report, main=True)


def _setting(line: Line) -> str:
    return ", ".join(filter(None, (line.get(key) for key in ("site", "crop", "parfile"))))


def _depth(line: Line) -> str:
    return f"{float(line.get('depth_cm') or 100):.4g} cm"


def _tile(line: Line) -> None:
    label = f"{line['name']} at {_depth(line)}: PECgw"
    if line["pec_ug_per_l"]:
        verdicts.verdict(label, float(line["pec_ug_per_l"]), claim_in(line), _setting(line))
    else:
        verdicts.tile(label, MISSING, "", f"{_setting(line)}\n{line.get('failure', '')}", "bad")


def _row(line: Line) -> list[str]:
    if not line["pec_ug_per_l"]:
        return [
            line["name"],
            _setting(line),
            MISSING,
            "",
            "Not calculated",
            line.get("failure", ""),
        ]
    value, claim = float(line["pec_ug_per_l"]), claim_in(line)
    figures = concentration(value), _depth(line), verdicts.in_words(value, claim)
    return [line["name"], _setting(line), *figures, verdicts.basis(claim)]
