"""The slow calls that a worker makes. Nothing here imports Panel, so that a worker starts quickly.

Each task takes a function to report its progress to, then the draft of the case.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wtp
from wtp.app.draft import Draft, zipped
from wtp.app.sweep import Sweep, SweepRequest, sweep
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
    progress: ProgressReporter, draft: Draft, table: Path, fit: list[str], options: dict[str, Any]
) -> Reported:
    """`options` are arguments of `wtp.calibrate`."""
    return wtp.calibrate(draft.case(transient=options["transient"]), table, fit, **options)


def schedule(
    progress: ProgressReporter, draft: Draft, table: Path, typed_times: str, options: dict[str, Any]
) -> Reported:
    """`options` say how the table is read."""
    times = listed_values([typed_times], "Output times", of_times=True) or None
    case = draft.case(transient=True)
    return wtp.simulate_transient(case, table, times, progress=progress, **options)


def shut_in(progress: ProgressReporter, draft: Draft, duration: str) -> Reported:
    return wtp.simulate_transient(draft.case(transient=True), shut_in=duration, progress=progress)


def sensitivity(progress: ProgressReporter, draft: Draft, request: SweepRequest) -> Sweep:
    return sweep(draft, request)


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
