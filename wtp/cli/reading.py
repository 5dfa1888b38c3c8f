"""The options that say how to read a table or a log, in place of a reader's guess."""

from typing import Annotated

import typer

# For tables and logs.
TimezoneOption = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help='Of times that name none: "Europe/Oslo", "UTC-06:00".'
    ),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        help="Whether 01/02/2025 is 1 February or 2 January. Default: the file decides.",
        show_default=False,
    ),
]
DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar=".|,", help="The decimal mark, for numbers such as 1,234."),
]

# For logs.
CurveOption = Annotated[
    str | None,
    typer.Option("--curve", metavar="NAME", help="The temperature, if several could be it."),
]
ChannelOption = Annotated[
    str | None,
    typer.Option("--channel", metavar="N", help="The fibre of a DTS, if the files have several."),
]
DepthUnitOption = Annotated[
    str | None, typer.Option("--depth-unit", metavar="UNIT", help="For a log that gives none.")
]
TemperatureUnitOption = Annotated[
    str | None,
    typer.Option("--temperature-unit", metavar="UNIT", help="For a log that gives none."),
]
TrimOption = Annotated[
    bool, typer.Option("--trim/--no-trim", help="Leave out the noise past the ends of a fibre.")
]

# For the passes of a logging run.
TimeColumnOption = Annotated[
    str | None,
    typer.Option(
        "--time-column", metavar="NAME", help='What times a log\'s rows: "Date,Time", or "none".'
    ),
]
PassTimesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--times", metavar="TIME,TIME", help='Of each pass, if its file does not say: "9 h,22 h".'
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option("--start", metavar="DATE", help="Of the schedule's first row, for dated logs."),
]
SpeedOption = Annotated[
    list[str] | None,
    typer.Option(
        "--speed", metavar="SPEED,SPEED", help='Of the tool: "10 m/min", or "-30 ft/min" upward.'
    ),
]
