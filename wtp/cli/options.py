"""The options that several commands have, and the reading of `--set`, `--column` and `--vary`."""

import tomllib
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wtp.case.file.examples import bundled
from wtp.errors import ErrorCode, InputError, did_you_mean

if TYPE_CHECKING:
    from wtp.case.case import Case
    from wtp.units import System


class UnitsChoice(StrEnum):
    field = "field"
    metric = "metric"
    si = "si"
    gauge = "gauge"
    field_gauge = "field-gauge"
    metric_gauge = "metric-gauge"


CaseArgument = Annotated[str, typer.Argument(help="A case file, or the name of a bundled case.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write tables and plots here.")
]
UnitsOption = Annotated[
    UnitsChoice | None,
    typer.Option(
        "--units", case_sensitive=False, help="Default: the case's; gauge shows psig or barg."
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a key: "flow.mass_rate=3 kg/s".'),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in SI.")]
ReportOption = Annotated[
    str | None,
    typer.Option("--report", metavar="[FILE.html]", help="Write a report; by default, to --out."),
]
JobsOption = Annotated[
    int, typer.Option("--jobs", min=1, max=256, help="Processes to run rows in.")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OLD=NEW",
        help='What a header stands for: "THP=flow.wellhead_pressure [psig]". Repeatable.',
    ),
]
VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help='A list such as "well.tubing.0.size=2-3/8,2-7/8 in", or a range such as '
        '"flow.mass_rate=1:5 kg/s:9". Repeatable.',
    ),
]


def locate(name: str) -> Path:
    """The file of this name, or else the bundled case."""
    path = Path(name)
    examples = bundled()
    if name in examples and not path.is_file():
        return examples[name]
    if name.isidentifier() and not path.exists():
        hint = did_you_mean(name, examples)
        raise InputError(
            f"{name} is no file and no bundled case.{hint} `wtp example` lists those.",
            code=ErrorCode.FILE_NOT_FOUND,
        )
    return path


def parse_settings(settings: Iterable[str] | None) -> dict[str, object]:
    """The values of `--set`, by their keys."""
    changes = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(
                f'--set "{setting}" has no "=". Write --set "flow.mass_rate=3 kg/s".',
                code=ErrorCode.INVALID_VALUE,
            )
        changes[key] = _setting_value(key, text)
    return changes


def _setting_value(key: str, text: str) -> object:
    """A value is read as TOML if it can be, and otherwise as text. An empty one removes its key."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text or None
    if key.endswith("name") and not isinstance(value, str):
        return text  # A name such as 12 is not a number.
    return value


def parse_columns(options: Iterable[str] | None) -> dict[str, str]:
    """The lines of `[columns]` that `--column` gives."""
    mapping = {}
    for option in options or ():
        header, _, meaning = (part.strip() for part in option.rpartition("="))
        if not (header and meaning):
            raise InputError(
                f'--column "{option}" is not OLD=NEW. Write the table\'s header and its meaning: '
                '--column "THP=flow.wellhead_pressure [psig]".',
                code=ErrorCode.INVALID_VALUE,
            )
        mapping[header] = meaning
    return mapping


def open_case(
    name: str,
    settings: Iterable[str] | None,
    columns: Iterable[str] | None = None,
    *,
    transient: bool = False,
) -> "Case":
    """The case with `--set` and `--column`. It is checked afterwards, so they can complete it."""
    from wtp.case.case import Case, open_document
    from wtp.case.file.document import with_changes

    document, sources, path = open_document(locate(name))
    document = with_changes(document, parse_settings(settings))
    from_options = parse_columns(columns)
    from_file = document.get("columns", {})
    # A [columns] table that is not valid is left as it is, for the case's own check to report.
    is_valid = isinstance(from_file, dict) and all(
        isinstance(line, str) for line in from_file.values()
    )
    if from_options and is_valid:
        from wtp.case.tables import overridden

        document["columns"] = overridden(from_file, from_options)
    return Case(document, sources, path, is_transient=transient).announced()


def system_of(units: UnitsChoice | None, default: "System") -> "System":
    """The system of units that `--units` asks for, or else the default."""
    from wtp.units import system_named

    return system_named(units, default) if units else default


def axis_values(options: Iterable[str] | None, name: str) -> list[str | float]:
    """The values to try for one input. Those without a unit become numbers, as in a case file."""
    from wtp.io.lists import NumberPair, listed_values, number_and_unit

    values: list[str | float] = []
    for item in listed_values(options, name, NumberPair.TWO_VALUES):
        value = number_and_unit(item)
        is_bean = item.endswith("/64")  # of a choke, in inches
        values.append(value[0] if value and not value[1] and not is_bean else item)
    return values


def parse_vary(options: Iterable[str] | None) -> dict[str, list[str | float]]:
    """The values of `--vary`, by their keys."""
    varied: dict[str, list[str | float]] = {}
    for option in options or ():
        key, _, text = (part.strip() for part in option.partition("="))
        values = axis_values([text], f"--vary {key}")
        if not values:
            raise InputError(
                f'--vary "{option}" has no values. Write "KEY=50,70,90 bara" or '
                '"KEY=FROM:TO:COUNT".',
                code=ErrorCode.MISSING_INPUT,
            )
        varied[key] = varied.get(key, []) + values
    return varied
