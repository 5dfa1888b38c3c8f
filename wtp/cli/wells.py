"""The commands about one well and its case file."""

from pathlib import Path
from typing import Annotated

import typer

from wtp.case.file import examples
from wtp.cli.options import (
    CaseArgument,
    JsonOption,
    OutOption,
    ReportOption,
    SetOption,
    UnitsOption,
    open_case,
    system_of,
)
from wtp.cli.output import (
    present,
    printable,
)
from wtp.cli.reading import DayFirstOption, DecimalOption, TimezoneOption
from wtp.errors import ErrorCode, InputError


def run(
    case_file: CaseArgument,
    models: Annotated[
        list[str] | None,
        typer.Argument(help="With --compare: fluid or holdup models, such as pr,cnm or holdup."),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Overlay other fluid models and holdup models.")
    ] = False,
    survey: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="With --compare: measured pressures against depth."),
    ] = None,
    tests: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="With --compare: well tests with measured pressures."),
    ] = None,
    timezone: TimezoneOption = None,
    day_first: DayFirstOption = None,
    decimal: DecimalOption = None,
    sections: Annotated[
        bool, typer.Option("--sections", help="Print the sections of the completion, and stop.")
    ] = False,
    out: OutOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Pressure and temperature along a well."""
    if models and not compare:
        raise InputError(
            f'"{models[0]}" is one argument too many. Put a value with spaces in quotes.',
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if (survey or tests) and not compare:
        raise InputError(
            "--survey and --tests judge the models of --compare. Add that option.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if not tests and (timezone or decimal or day_first is not None):
        raise InputError(
            "--timezone, --day-first and --decimal say how to read the table of --tests. Give "
            "one, or leave them out.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if survey and tests:
        raise InputError(
            "Give --survey or --tests, and run again for the other.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if compare and report is not None:
        raise InputError(
            "--report is for one model. Leave out one of --report and --compare.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    if sections and (compare or out or units or as_json or report is not None):
        raise InputError(
            "--sections prints TOML and runs nothing. Of the options it takes --set.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )
    case = open_case(case_file, settings)
    if sections:
        print(case.sections(), end="")
        return
    if compare:
        from wtp.cli.comparison import run_comparison
        from wtp.io.lists import split_names
        from wtp.io.times import ReadOptions

        system = system_of(units, case.units)
        names = split_names(models)
        run_comparison(
            case,
            names,
            survey=survey,
            tests=tests,
            options=ReadOptions(timezone=timezone, day_first=day_first, decimal=decimal),
            system=system,
            out=out,
            as_json=as_json,
        )
    else:
        from wtp.studies.run import simulate

        present(simulate(case), units, as_json, out, report)


def example(
    name: Annotated[str | None, typer.Argument(help="Leave out to list them.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Default: the current folder.")
    ] = None,
) -> None:
    """List the bundled cases and fluids, or write one out to edit."""
    if name is None:
        for stem, path in examples.bundled().items():
            first_comment = path.read_text(encoding="utf-8").splitlines()[0]
            print(f"{stem:18}{first_comment.lstrip('# ')}")
        return
    from wtp.io.export import replacing

    source = examples.example(name)
    folder = out or Path()
    copies = {path: folder / path.name for path in source.parent.glob(f"{source.stem}.*")}
    for path, copy in copies.items():
        is_unchanged = copy.is_file() and copy.read_bytes() == path.read_bytes()
        if copy.exists() and not is_unchanged:
            raise InputError(
                f"{copy} exists, and is not overwritten. Give another folder with --out.",
                code=ErrorCode.WOULD_OVERWRITE_INPUT,
            )
    for path, copy in sorted(copies.items()):
        with replacing(copy) as scratch:
            scratch.write_bytes(path.read_bytes())
        print(f"Wrote {printable(copy)}")


def schema() -> None:
    """Print the JSON schema of a case file, for an editor's completion and checks."""
    import json

    from wtp.case.schema.specs import json_schema

    print(json.dumps(json_schema(), indent=2))
