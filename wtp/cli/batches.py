"""The commands that run a case for each row of a table."""

import math
from functools import reduce
from typing import TYPE_CHECKING, Annotated

import typer

from wtp.cli.options import (
    CaseArgument,
    ColumnOption,
    JobsOption,
    JsonOption,
    OutOption,
    ReportOption,
    SetOption,
    UnitsOption,
    VaryOption,
    open_case,
    parse_vary,
    system_of,
)
from wtp.cli.output import (
    INTERRUPTED_STATUS,
    present,
    print_frame,
    print_sentences,
    print_table,
    print_written,
)
from wtp.cli.reading import DayFirstOption, DecimalOption, TimezoneOption
from wtp.errors import ErrorCode, InputError, SolverError, warn

if TYPE_CHECKING:
    import pandas as pd

    from wtp.case.case import Case
    from wtp.case.tables import BatchTable
    from wtp.io.times import ReadOptions

_MAX_COMBINATIONS = 1_000_000
_MAX_INPUTS_PRINTED = 4
# The results of a row begin with the pressure and temperature at both ends. Its mass rate is next,
# and then its other rates, if they were solved for.
_END_STATE_COLUMNS = 4


def _combinations(vary: list[str]) -> "pd.DataFrame":
    """A table of every combination of the values of `--vary`, with the varied keys first.

    A listed tubing size brings its usual weight. A range changes its own key and no other.
    """
    import pandas as pd

    from wtp.case.tables import require_keys
    from wtp.studies.nodal.variants import brings_a_weight, changes_of_key

    varied = parse_vary(vary)
    require_keys(varied)
    keys_with_ranges = {option.partition("=")[0].strip() for option in vary if ":" in option}
    if math.prod(map(len, varied.values())) > _MAX_COMBINATIONS:
        raise InputError(
            f"--vary makes more than {_MAX_COMBINATIONS} rows. Use fewer steps.",
            code=ErrorCode.TOO_LARGE,
        )
    tables = []
    implied_headers = []  # such as the weight that comes with a tubing's size
    for key, values in varied.items():
        if key in keys_with_ranges:
            changes = pd.DataFrame({key: values})
            if brings_a_weight(key, varied):
                warn(
                    f"A range of {key} keeps the case's weight or inner_diameter. To give each "
                    'size its usual weight, list the sizes, as in "2-7/8,3-1/2 in".'
                )
        else:
            changes = pd.DataFrame(changes_of_key(key, values, varied))
        columns = dict(_column(name, changes[name].tolist()) for name in changes.columns)
        implied_headers += list(columns)[1:]
        tables.append(pd.DataFrame(columns))
    table = reduce(lambda left, right: left.merge(right, how="cross"), tables)
    return table[sorted(table.columns, key=lambda header: header in implied_headers)]


def _column(key: str, values: list[str | float]) -> tuple[str, list[str | float]]:
    """A header and its cells. A unit that all the values share goes into the header."""
    from wtp.io.lists import number_and_unit

    plain = [value for item in values if (value := number_and_unit(str(item)))]
    shared_unit, *other_units = {unit for _, unit in plain} or {""}
    if len(plain) < len(values) or other_units or not shared_unit:
        return key, values
    return f"{key} [{shared_unit}]", [number for number, _ in plain]


def _open_rows(
    case: "Case",
    table: str | None,
    vary: list[str],
    estimate: bool,
    options: "ReadOptions",
) -> "BatchTable":
    from wtp.studies.rate.estimate import open_for_rates
    from wtp.studies.rows.tables import open_table, options_need_a_table

    if table and estimate:
        return open_for_rates(case, table, options)
    if table:
        return open_table(case, table, options=options)
    options_need_a_table(options, "a table")
    return open_table(case, _combinations(vary), typed=True)


def _columns_to_plot(case: "Case", rows: "BatchTable", measured: list[str]) -> list[str]:
    """What was measured, with a calculated temperature or pressure if none of those was."""
    from wtp.studies.history import spec_by_row

    columns = list(measured)
    if not any(column.endswith("_k") for column in measured):
        outlet = "bottomhole" if case.problem.injection else "wellhead"
        columns.append(f"{outlet}_temperature_k")
    if not any(column.endswith("_pa") for column in measured):
        wellhead_is_known = spec_by_row(case, rows.inputs).flow.wellhead_pressure is not None
        columns.append("bottomhole_pressure_pa" if wellhead_is_known else "wellhead_pressure_pa")
    return columns


def _print_rows(results: "pd.DataFrame", rows: "BatchTable") -> None:
    """Print a few inputs, the state at both ends, any solved rates, the residuals and the errors.

    Columns are chosen by position, because a user's header may repeat the name of a result.
    """
    from wtp.io.export import dates_as_text

    input_count = len(rows.frame.columns)
    if input_count <= _MAX_INPUTS_PRINTED:
        inputs = list(range(input_count))
    else:
        inputs = rows.positions[:_MAX_INPUTS_PRINTED]
    names = [str(name) for name in results.columns]
    mass_rate = input_count + _END_STATE_COLUMNS
    positions = [*inputs, *range(input_count, mass_rate)]

    solved_rates = [index for index in range(mass_rate + 1, len(names)) if "_rate_" in names[index]]
    if solved_rates:
        positions.append(mass_rate)
        positions += [index for index in solved_rates if names[index].startswith(("gas", "oil"))]
    positions += [index for index in range(input_count, len(names)) if "_residual_" in names[index]]
    positions.append(len(names) - 2)  # The last two columns are `error` and `warning`.

    printed = results.iloc[:, positions].copy()
    for position in range(len(inputs)):
        printed.isetitem(position, dates_as_text(printed.iloc[:, position]).array)
    print_frame(printed)


def _report_failed_rows(results: "pd.DataFrame") -> None:
    """Warn of rows with no result, or fail if the batch was interrupted or no row has one."""
    from wtp.studies.batch import was_interrupted

    if was_interrupted(results):
        raise typer.Exit(INTERRUPTED_STATUS)
    errors = results["error"][results["error"] != ""]
    if len(errors) == len(results):
        raise SolverError(
            f"No row has a solution. The first: {errors.iloc[0]}", code=ErrorCode.NO_SOLUTION
        )
    if len(errors):
        warn(f"{len(errors)} of {len(results)} rows have no result; `error` says why.")


def batch(
    case_file: CaseArgument,
    table: Annotated[
        str | None, typer.Argument(help='CSV or xlsx, with columns like "flow.gas_rate [MMscf/d]".')
    ] = None,
    vary: VaryOption = None,
    estimate: Annotated[
        bool, typer.Option("--estimate-rate", help="Find each row's rate from its temperature.")
    ] = False,
    columns: ColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = 1,
    out: OutOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a case for each row of a table, or for each combination of the values of --vary."""
    if bool(table) == bool(vary):
        raise InputError(
            'Give either a table, or --vary "flow.mass_rate=1:5 kg/s:9".',
            code=ErrorCode.CONFLICTING_INPUTS if table else ErrorCode.MISSING_INPUT,
        )
    if vary and columns:
        raise InputError(
            "--column names the headers of a table, and --vary has none. Remove one.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    import pandas as pd

    from wtp.cli.pool import processes
    from wtp.io.columns import in_units
    from wtp.io.export import Folder, json_text
    from wtp.io.record import recording
    from wtp.io.times import ReadOptions
    from wtp.report import batch as report
    from wtp.studies import history
    from wtp.studies.batch import run_batch
    from wtp.studies.inspection.result import inspections_of
    from wtp.studies.rate.estimate import rates_from
    from wtp.studies.rows.tables import compared

    case = open_case(case_file, settings, columns)
    system = system_of(units, case.units)
    options = ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal)
    with recording() as kept:
        rows = _open_rows(case, table, vary or [], estimate, options)
    inspections = inspections_of([*kept.data_files, *case.files_read], system)
    with processes(jobs) as pool:
        if estimate:
            results = rates_from(case, rows, pool)
        else:
            results = run_batch(case, rows, pool, progress=True)

    input_count = len(rows.frame.columns)
    measured = {} if estimate else compared(case, rows, list(results.columns[input_count:]))
    unsteady = history.unsteady(case, rows)
    errors = history.errors_of(results, measured, ~unsteady).reset_index()
    columns_used = report.column_table(rows.columns)
    in_system = in_units(results, system, first=input_count)
    if out:
        files = Folder(out, case.stem, case.sources.files)
        files.table("batch", in_system)
        sheets = {"Rows": in_system, "Columns": report.table_as_frame(columns_used)}
        if inspections:  # A batch has no report, so its workbook says what was read.
            sheets["Files"] = pd.concat(inspection.as_sheet() for inspection in inspections)
        files.workbook("batch", sheets)
        plotted = ["mass_rate_kg_s"] if estimate else _columns_to_plot(case, rows, list(measured))
        if vary:
            headers = list(rows.frame.columns[: len(parse_vary(vary))])
            axes = report.plot_sensitivity(results, headers, plotted, case.name, system)
        else:
            times, time_label = history.timeline(rows)
            plot_data = report.HistoryPlotData(
                times=times,
                time_label=time_label,
                calculated={name: results[name].to_numpy() for name in plotted},
                measured=measured,
                unsteady=unsteady,
            )
            axes = report.plot_history(plot_data, case.name, system)
        files.plot("batch", axes)
        print_written(files.written)
    if as_json:
        content = {"name": case.name, "rows": results, "columns": rows.columns, "errors": errors}
        if inspections:
            content["files_read"] = [inspection.to_dict() for inspection in inspections]
        print(json_text(content), end="")
    else:
        _print_rows(in_system, rows)
        if table:
            print_table(columns_used)
        if measured:
            print_table(
                report.error_table(errors, system, "Steady rows" if unsteady.any() else "Rows")
            )
        for line in results.attrs.get("checks", ()):
            print(line)
        print_sentences(inspection.summary for inspection in inspections)
    _report_failed_rows(results)


def calibrate(
    case_file: CaseArgument,
    table: Annotated[
        str,
        typer.Argument(
            help='A batch table with a column like "measured.wellhead_temperature [degC]".'
        ),
    ],
    fit: Annotated[list[str], typer.Option("--fit", metavar="KEY,KEY", help="The keys to fit.")],
    holdout: Annotated[
        float, typer.Option(help="The share of last rows to test a first fit on.")
    ] = 0.25,
    transient: Annotated[
        bool, typer.Option("--transient", help="Simulate the table's rows as one transient.")
    ] = False,
    columns: ColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    jobs: JobsOption = 1,
    out: OutOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit some of a case's values to measured pressures and temperatures, or to well tests."""
    from wtp.cli.pool import processes
    from wtp.studies import calibration

    case = open_case(case_file, settings, columns, transient=transient)
    with processes(jobs) as pool:
        result = calibration.calibrate(
            case,
            table,
            fit,
            pool,
            holdout=holdout,
            transient=transient,
            timezone=timezone,
            day_first=day_first,
            decimal=decimal,
        )
    present(result, units, as_json, out, report)
