"""What `wtp run --compare` prints and writes."""

from pathlib import Path

import pandas as pd

from wtp.case.case import Case
from wtp.cli.output import print_files_read, print_frame, print_written
from wtp.errors import warn
from wtp.io.columns import in_units
from wtp.io.export import Folder, json_text
from wtp.io.record import recording
from wtp.io.times import ReadOptions
from wtp.report.plots.comparison import plot_fluid_models, plot_holdup_models
from wtp.studies.compare import Comparison, compare
from wtp.studies.measured_pressures import MeasuredPressures, open_survey, open_tests
from wtp.studies.run import frame_of
from wtp.units import System

# For each comparison: its files' name, and its key in the JSON.
_FILE_NAMES = {"fluid": "compare", "holdup": "holdup"}
_JSON_KEYS = {"fluid": "summaries", "holdup": "holdup_summaries"}


def run_comparison(
    case: Case,
    models: list[str],
    *,
    survey: str | None,
    tests: str | None,
    options: ReadOptions,
    system: System,
    out: Path | None,
    as_json: bool,
) -> None:
    measured: MeasuredPressures | None = None
    with recording() as kept:
        if survey:
            measured = open_survey(case, survey)
        elif tests:
            measured = open_tests(case, tests, options)
    comparisons = compare(case, models, measured)
    notes = [note for comparison in comparisons.values() for note in comparison.notes]
    for note in notes:
        warn(note)

    files = Folder(out, case.stem, case.sources.files) if out else None
    for subject, comparison in comparisons.items():
        if files:
            _write(files, case, subject, comparison, measured, system)
    if as_json:
        summaries = {
            _JSON_KEYS[subject]: {
                model: solution.summary | comparison.fit_of(model)
                for model, solution in comparison.solutions.items()
            }
            for subject, comparison in comparisons.items()
        }
        print(json_text({"name": case.name, **summaries, "warnings": notes}), end="")
    else:
        for subject, comparison in comparisons.items():
            table = comparison.table
            if subject == "holdup":
                table = table.rename(columns={"model": "holdup"})
            print_frame(in_units(table, system))
        if measured:
            print("A residual is the calculated pressure less the measured one.")
        print_files_read([*kept.data_files, *case.files_read], system)
    if files:
        print_written(files.written)


def _write(
    files: Folder,
    case: Case,
    subject: str,
    comparison: Comparison,
    measured: MeasuredPressures | None,
    system: System,
) -> None:
    part = _FILE_NAMES[subject]
    profiles = {model: frame_of(each.profile) for model, each in comparison.solutions.items()}
    stacked = pd.concat(profiles, names=["model", None]).reset_index(level="model")
    files.table(part, in_units(stacked.reset_index(drop=True), system))

    readings = measured.readings if measured else None
    if readings is not None:
        by_model = {
            model: readings.assign(residual_pa=residuals)
            for model, residuals in comparison.residuals.items()
        }
        stacked = pd.concat(by_model, names=["model", None]).reset_index(level="model")
        files.table(f"{part}.residuals", in_units(stacked.reset_index(drop=True), system))
    if subject == "holdup":
        axes = plot_holdup_models(profiles, case.name, system, readings, comparison.residuals)
    else:
        axes = plot_fluid_models(profiles, case.name, system)
    files.plot(part, axes)
