"""Excel's older workbooks. Unlike calamine, xlrd tells of per cent, errors and hidden rows."""

import io
from typing import Any

from macropore.formats.tables.workbooks.sheet import Sheet, cell_text


def read_xls(data: bytes) -> list[Sheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return cell_text(moment.time() if cell.value < 1 else moment)
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value)
        shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(cell.value, (shown and shown.format_str) or "")

    sheets = []
    with xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    ) as book:
        for page in (page for page in book.sheets() if not page.visibility):
            sheet = Sheet(page.name, active=bool(page.sheet_visible))
            for index in range(page.nrows):
                sheet.add(index + 1, [text(cell) for cell in page.row(index)])
            sheet.hidden_rows = {n + 1 for n, row in page.rowinfo_map.items() if row.hidden}
            sheet.hidden_columns = {n + 1 for n, each in page.colinfo_map.items() if each.hidden}
            sheet.merged = [(r0 + 1, c0 + 1, r1, c1) for r0, r1, c0, c1 in page.merged_cells]
            sheets.append(sheet)
    return sheets
