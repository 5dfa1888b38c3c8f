"""Tables as an xlsx workbook."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


MAX_ROWS = 50_000  # a longer table is slow to write and to open; its CSV holds it


def write_workbook(path: Path, sheets: Mapping[str, "pd.DataFrame"]) -> None:
    """A sheet for each frame, whose column names carry the units. Text is never a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if isinstance(value, bool | int | float):
            return value if math.isfinite(value) else None
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
        made.data_type = "s"
        if bold:
            made.font = Font(bold=True)
        return made

    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for i, name in enumerate(frame.columns):
            longest = frame.iloc[:50, i].map(lambda v: len(v) if isinstance(v, str) else 10).max()
            width = max(len(str(name)), longest if len(frame) else 0)
            sheet.column_dimensions[get_column_letter(i + 1)].width = min(width + 2, 100)
        sheet.append([cell(sheet, str(name), bold=True) for name in frame.columns])
        for row in frame.itertuples(index=False):
            sheet.append([cell(sheet, value) for value in row])
    book.save(path)
