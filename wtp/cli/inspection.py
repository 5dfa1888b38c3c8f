"""The command that shows what is read from a file."""

from typing import Annotated

import typer

from wtp.cli.options import ColumnOption, JsonOption, SetOption, locate, open_case, parse_columns
from wtp.cli.output import BAD_INPUT_STATUS, print_message
from wtp.cli.reading import (
    ChannelOption,
    CurveOption,
    DayFirstOption,
    DecimalOption,
    DepthUnitOption,
    PassTimesOption,
    SpeedOption,
    StartOption,
    TemperatureUnitOption,
    TimeColumnOption,
    TimezoneOption,
    TrimOption,
)
from wtp.errors import ErrorCode, InputError


def inspect(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="Tables, logs, surveys, lab sheets or cases. A folder is one logging run.",
        ),
    ],
    case_file: Annotated[
        str | None,
        typer.Option("--case", metavar="CASE", help="For its [columns], gauges, zones and units."),
    ] = None,
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="table, schedule, history, log, logging-run, geotherm, pressure-survey, survey, "
            "lab-sheet, case or fluid. Default: by the content.",
        ),
    ] = None,
    columns: ColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    curve: CurveOption = None,
    channel: ChannelOption = None,
    depth_unit: DepthUnitOption = None,
    temperature_unit: TemperatureUnitOption = None,
    time_column: TimeColumnOption = None,
    times: PassTimesOption = None,
    start: StartOption = None,
    speed: SpeedOption = None,
    trim: TrimOption = True,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what is read from a file: its columns, units and times, and all that is left out."""
    import wtp
    from wtp.io.export import json_text
    from wtp.io.lists import listed_values, split_names

    if settings and case_file is None:
        raise InputError(
            "--set changes a case. Give one with --case.", code=ErrorCode.MISSING_INPUT
        )
    case = None if case_file is None else open_case(case_file, settings, transient=True)
    curves = split_names([curve or ""])
    are_one_run = _are_one_run(kind, times)
    inspections: list[wtp.Inspection] = []
    all_found = True
    for source in [files] if are_one_run else files:
        try:
            inspection = wtp.inspect(
                source if isinstance(source, list) else locate(source),
                case,
                kind=kind,
                columns=parse_columns(columns),
                timezone=timezone,
                day_first=day_first,
                decimal=decimal,
                curve=curves if len(curves) > 1 else curve,
                channel=channel,
                depth_unit=depth_unit,
                temperature_unit=temperature_unit,
                time_column=time_column,
                times=listed_values(times, "--times", of_times=True) or None,
                start=start,
                speed=listed_values(speed, "--speed") or None,
                trim=trim,
            )
        except InputError as error:
            if error.code != ErrorCode.FILE_NOT_FOUND:
                raise
            print_message("Error", error)
            all_found = False
            continue
        if not as_json:
            print(f"\n{inspection}" if inspections else inspection)
        inspections.append(inspection)
    if as_json:
        print(json_text({"files": [inspection.to_dict() for inspection in inspections]}), end="")
    if not all_found or any(inspection.error for inspection in inspections):
        raise typer.Exit(BAD_INPUT_STATUS)


def _are_one_run(kind: str | None, times: list[str] | None) -> bool:
    """Whether the files are to be read together, as `wtp match` reads them."""
    return bool(times) or (kind or "").lower().startswith("logging")
