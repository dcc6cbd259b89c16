"""Columns that a source of soils lacks, and that the user supplies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from macropore.errors import InputError, Place, quoted
from macropore.estimation import columns
from macropore.estimation.choosing import soil_columns
from macropore.formats.tables.columns import ColumnMap, map_entries
from macropore.formats.tables.headings import parse_heading
from macropore.formats.tables.table import Row, Table
from macropore.notes import collecting, warn

# By column: a value for all horizons, or one for the top horizon and one for the others.
Supplied: TypeAlias = Mapping[str, Sequence[float | str]]
_POSSIBLE = ("horizon", *columns.PROPERTIES, "flow_class", "structure")


def with_supplied(table: Table, mapping: ColumnMap, supplied: Supplied) -> tuple[Table, list[str]]:
    """The table with more columns, and the mapping that names them too."""
    with collecting(keep=True):
        found = soil_columns(table, mapping)
    present = {
        *found.readings,
        *["oc_pct"] * ("om_pct" in found),
        *["om_pct"] * ("oc_pct" in found),
    }
    pairs, entries = {}, list(map_entries(mapping))
    for heading, values in supplied.items():
        key, name = Place(key=("supplied", heading)), columns.column_called(heading)
        if not name or name not in _POSSIBLE:
            raise InputError.at(key, f"this must be one of {', '.join(_POSSIBLE)}")
        if name in present:
            cause = f'the soils have {name}; to replace it, add "ignore=HEADING" to columns'
            raise InputError.at(key, cause)
        if len(values) not in (1, 2):
            raise InputError.at(key, "give one value, or one for the topsoil and one for below it")
        top, below = (x if isinstance(x, str) else f"{x:.6g}" for x in (values[0], values[-1]))
        stated = f"{quoted(top)} for the top horizon and {quoted(below)} below it"
        text = f"{heading} is not from this source. The study supplies {stated}, in every soil."
        warn(Path(table.source.file).name, text, "assumption")
        unit = parse_heading(heading).unit
        entries.append(f"{name}=supplied {name}" + f" [{unit}]" * bool(unit))
        # An exponent is read the same whatever the table's decimal mark.
        pairs[f"supplied {name}"] = [
            x if isinstance(x, str) else f"{x:.12e}" for x in (values[0], values[-1])
        ]

    def extended(row: Row) -> Row:
        depth = found.text(row, "top_cm" if "top_cm" in found else "depth_cm")
        is_top = re.match(r"0+([.,]0*)?(?![\d.,])", depth)
        return Row(row.number, [*row.cells, *(x[0 if is_top else 1] for x in pairs.values())])

    rows = list(map(extended, table.rows))
    return replace(table, header=[*table.header, *pairs], rows=rows), entries
