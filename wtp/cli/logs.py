"""The command that matches temperature logs."""

from pathlib import Path
from typing import Annotated

import typer

from wtp.cli.options import (
    CaseArgument,
    ColumnOption,
    JsonOption,
    OutOption,
    ReportOption,
    SetOption,
    UnitsOption,
    open_case,
)
from wtp.cli.output import present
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


def _correction(text: str | None, name: str) -> bool | str | list[bool | str]:
    """A --sensor-offset or a --depth-shift: one value, or a list such as "0 K,fit,fit" by pass.

    `wtp.match` takes True for a correction to fit, and False for none.
    """
    from wtp.io.lists import NumberPair, split_list

    values: list[bool | str] = []
    for item in split_list(text or "", name, NumberPair.ONE_VALUE):
        if item.lower() == "fit":
            values.append(True)
        else:
            values.append(item or False)
    return values if len(values) > 1 else values[0]


def match(
    case_file: CaseArgument,
    log_file: Annotated[
        list[Path],
        typer.Argument(help="LAS, DLIS, DTS or a table. With --schedule, several or a folder."),
    ],
    schedule: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The well's history of rates, for passes, warm-back or DTS."
        ),
    ] = None,
    times: PassTimesOption = None,
    start: StartOption = None,
    speed: SpeedOption = None,
    lag: Annotated[
        str | None, typer.Option(metavar="TIME", help='The time constant of its sensor: "5 s".')
    ] = None,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY,KEY", help="The keys to fit. Default: zone.share."),
    ] = None,
    sensor_offset: Annotated[
        str | None, typer.Option(metavar="fit|VALUE", help='How much too warm it reads: "0.3 K".')
    ] = None,
    depth_shift: Annotated[
        str | None, typer.Option(metavar="fit|VALUE", help='What to add to its depths: "2 m".')
    ] = None,
    top: Annotated[
        str | None, typer.Option(metavar="DEPTH", help='Use the log from here down: "2600 m".')
    ] = None,
    bottom: Annotated[
        str | None, typer.Option(metavar="DEPTH", help="Use the log down to here.")
    ] = None,
    curve: CurveOption = None,
    channel: ChannelOption = None,
    depth_unit: DepthUnitOption = None,
    temperature_unit: TemperatureUnitOption = None,
    time_column: TimeColumnOption = None,
    trim: TrimOption = True,
    trust_case: Annotated[
        bool,
        typer.Option("--trust-case", help="Take what is not fitted as exact in the intervals."),
    ] = False,
    columns: ColumnOption = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    out: OutOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Which zone gives how much, from a temperature log or a whole logging run."""
    from wtp.io.lists import listed_values, split_names
    from wtp.studies.match.match import match as match_log

    if schedule is None and (len(log_file) > 1 or times or start or speed or columns):
        raise InputError(
            "Several logs, --times, --start, --speed and --column are for a transient match. Give "
            "the well's rates with --schedule.",
            code=ErrorCode.MISSING_INPUT,
        )
    case = open_case(case_file, settings, columns, transient=schedule is not None)
    result = match_log(
        case,
        log_file[0] if schedule is None else log_file,
        fit or None,
        schedule=schedule,
        lag=lag or 0.0,
        progress=True,
        sensor_offset=_correction(sensor_offset, "--sensor-offset"),
        depth_shift=_correction(depth_shift, "--depth-shift"),
        window=(top, bottom),
        trust_case=trust_case,
        curve=curve if schedule is None else split_names([curve or ""]) or None,
        channel=channel,
        depth_unit=depth_unit,
        temperature_unit=temperature_unit,
        trim=trim,
        time_column=time_column,
        times=listed_values(times, "--times", of_times=True) or None,
        start=start,
        speed=listed_values(speed, "--speed") or None,
        timezone=timezone,
        day_first=day_first,
        decimal=decimal,
    )
    present(result, units, as_json, out, report)
