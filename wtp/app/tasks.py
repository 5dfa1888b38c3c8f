"""The slow calls that a worker makes. Nothing here imports Panel, so that a worker starts quickly.

Each task takes a function to report its progress to, then the draft of the case.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wtp
from wtp.app.draft import Draft, zipped
from wtp.app.worker import ProgressReporter
from wtp.errors import collecting
from wtp.io.lists import listed_values
from wtp.studies.reported import Reported

if TYPE_CHECKING:
    import pandas as pd


def match(
    progress: ProgressReporter,
    draft: Draft,
    log: "pd.DataFrame",
    log_warnings: list[str],
    options: dict[str, Any],
) -> Reported:
    """`options` are arguments of `wtp.match`. `log_warnings` arose when the log was read."""
    result = wtp.match(draft.case(transient="schedule" in options), log, **options)
    result.warnings += log_warnings
    return result


def calibrate(
    progress: ProgressReporter, draft: Draft, table: Path, fit: list[str], transient: bool
) -> Reported:
    return wtp.calibrate(draft.case(transient=transient), table, fit, transient=transient)


def transient(
    progress: ProgressReporter,
    draft: Draft,
    schedule: Path | None,
    typed_times: str,
    shut_in: str | None = None,
) -> Reported:
    case = draft.case(transient=True)
    times = listed_values([typed_times], "Output times", of_times=True) or None
    return wtp.simulate_transient(case, schedule, times, shut_in=shut_in, progress=progress)


def nodal(progress: ProgressReporter, draft: Draft) -> Reported:
    return wtp.nodal(draft.case())


def report(
    progress: ProgressReporter, draft: Draft, result: Reported, units: str
) -> tuple[str, bytes]:
    """The name and content of the result's HTML report."""
    with tempfile.TemporaryDirectory() as folder:
        path = result.report(Path(folder, f"{draft.stem}.{result.REPORT_NAME}.html"), units=units)
        return path.name, path.read_bytes()


def tables(
    progress: ProgressReporter, draft: Draft, result: Reported, units: str
) -> tuple[str, bytes]:
    """The name and content of a zip of all that the result saves, with the case and its files."""
    with tempfile.TemporaryDirectory() as folder, collecting():
        saved = {path.name: path.read_bytes() for path in result.save(folder, units=units)}
    # A fitted case as it is saved points to the temporary folder. In the zip, its files are beside
    # it, so it is written again with their plain names.
    fitted_case = replace(draft, document=result.case.document, typed="")
    for name in saved:
        if name.endswith(".toml"):
            saved[name] = fitted_case.text.encode()
    return f"{draft.stem}.tables.zip", zipped(draft.inputs() | saved)
