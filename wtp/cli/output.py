"""What the commands print, and the statuses with which they exit."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from wtp.cli.options import UnitsChoice, system_of
from wtp.report.text.terminal import printable, table_lines, wrapped

if TYPE_CHECKING:
    import pandas as pd

    from wtp.io.record import FileRecord
    from wtp.report.text.table import TextTable
    from wtp.studies.reported import Reported
    from wtp.units import System

NO_SOLUTION_STATUS = 1
BAD_INPUT_STATUS = 2
INTERRUPTED_STATUS = 130  # as a shell reports a program that Ctrl-C ended

_MAX_ROWS = 200


def print_message(heading: str, message: object) -> None:
    """Print a warning or an error to standard error, with the heading before each line."""
    for line in printable(message).splitlines():
        print(f"{heading}: {line}", file=sys.stderr)


def print_table(table: "TextTable") -> None:
    print(*table_lines(table.header, table.rows), "", sep="\n")


def print_frame(frame: "pd.DataFrame") -> None:
    """Print the first rows of a frame. A last column named `error` holds sentences."""
    from wtp.units import figure

    def as_text(cell: object) -> str:
        if cell != cell:  # NaN, or a missing date
            return ""
        return figure(cell, 5) if isinstance(cell, float) else str(cell)

    header = [str(name) for name in frame.columns]
    rows = [list(map(as_text, row)) for row in frame.head(_MAX_ROWS).itertuples(index=False)]
    print(*table_lines(header, rows, ends_with_words=header[-1] == "error"), "", sep="\n")
    if len(frame) > _MAX_ROWS:
        print(f"The first {_MAX_ROWS} of {len(frame)} rows; --out DIR writes them all.")


def print_sentences(paragraphs: Iterable[str]) -> None:
    for paragraph in paragraphs:
        print(*wrapped(paragraph), sep="\n")


def print_files_read(records: "Iterable[FileRecord]", system: "System") -> None:
    """Print a sentence or two on each file, for a study that has no result to `present`."""
    if records := list(records):
        from wtp.studies.inspection.result import inspections_of

        print_sentences(inspection.summary for inspection in inspections_of(records, system))


def present(
    result: "Reported",
    units: UnitsChoice | None,
    as_json: bool,
    out: Path | None,
    report: str | None,
) -> None:
    """Write the requested files, and print a result. `report` is "" for its usual name."""
    from wtp.io.export import json_text

    system = system_of(units, result.case.units)
    # Files come first, because printing ends the program if its reader has stopped, as `head` does.
    written = result.save(out, units=system) if out else []
    if report is not None:
        default_path = (out or Path()) / f"{result.case.stem}.{result.REPORT_NAME}.html"
        written.append(result.report(report or default_path, units=system))
    if as_json:
        print(json_text(result.whole_content()), end="")
    else:
        page = result.page(system)
        print(f"{printable(page.title)}: {page.headline}\n")
        for table in page.grids:
            print_table(table)
        print_sentences([*page.findings, *page.files_read])
    print_written(written)


def print_written(paths: Iterable[Path]) -> None:
    for path in paths:
        print(f"Wrote {printable(path)}", file=sys.stderr)
