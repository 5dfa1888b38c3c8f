"""The command that simulates a transient."""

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
    locate,
    open_case,
)
from wtp.cli.output import (
    INTERRUPTED_STATUS,
    NO_SOLUTION_STATUS,
    present,
)
from wtp.cli.reading import DayFirstOption, DecimalOption, TimezoneOption


def _locate_schedule(case_file: str, schedule: str) -> Path:
    """The file of this name, or else the one beside a bundled case."""
    if Path(case_file).is_file() or Path(schedule).exists():
        return Path(schedule)
    beside_case = locate(case_file).parent / schedule
    return beside_case if beside_case.is_file() else Path(schedule)


def transient(
    case_file: CaseArgument,
    schedule: Annotated[
        str | None,
        typer.Argument(help='A batch table with a column "time [h]", or one of dates.'),
    ] = None,
    shut_in: Annotated[
        str | None,
        typer.Option(
            "--shut-in",
            help='In place of a schedule: flow for flow.time, then shut in this long, as "48 h".',
        ),
    ] = None,
    times: Annotated[
        list[str] | None,
        typer.Option("--times", help='From the first row: "1 h,6 h,2 d", or "0:48 h:25".'),
    ] = None,
    depths: Annotated[
        list[str] | None,
        typer.Option("--depths", help='Of the profiles: "0 m,1500 m", or "0:3000 m:7".'),
    ] = None,
    compression: Annotated[
        bool, typer.Option(help="Without it only heat is followed: no afterflow or level.")
    ] = True,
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
    """Simulate a transient: start-up, changes of rate, shut-in and restart."""
    from wtp.io.lists import listed_values
    from wtp.studies.transient import simulate_transient

    case = open_case(case_file, settings, columns, transient=True)
    output_times = listed_values(times, "--times", of_times=True) or None
    output_depths = listed_values(depths, "--depths") or None
    table = None if schedule is None else _locate_schedule(case_file, schedule)
    result = simulate_transient(
        case,
        table,
        output_times,
        output_depths,
        shut_in=shut_in,
        compression=compression,
        progress=True,
        timezone=timezone,
        day_first=day_first,
        decimal=decimal,
    )
    present(result, units, as_json, out, report)
    if "stopped_at_s" in result.summary:
        raise typer.Exit(INTERRUPTED_STATUS if result.interrupted else NO_SOLUTION_STATUS)
