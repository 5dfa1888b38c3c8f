"""The commands for a nodal analysis and for a lift table."""

from pathlib import Path
from typing import Annotated

import typer

from wtp.cli.options import (
    CaseArgument,
    JobsOption,
    JsonOption,
    OutOption,
    ReportOption,
    SetOption,
    UnitsOption,
    VaryOption,
    axis_values,
    open_case,
    parse_vary,
    system_of,
)
from wtp.cli.output import (
    NO_SOLUTION_STATUS,
    present,
    print_files_read,
    print_frame,
    print_written,
)
from wtp.report.text.terminal import printable


def nodal(
    case_file: CaseArgument,
    vary: VaryOption = None,
    out: OutOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """What a well will flow: its IPR and VLP curves, and the limits of its rate."""
    from wtp.studies.nodal import nodal as study

    varied = parse_vary(vary)
    result = study(open_case(case_file, settings), varied)
    present(result, units, as_json, out, report)
    if not any(analysis.operating_point for analysis in (result, *result.variants.values())):
        raise typer.Exit(NO_SOLUTION_STATUS)


def _axis_option(option: str, example: str) -> typer.models.OptionInfo:
    return typer.Option(option, metavar="VALUES", help=f"A list or FROM:TO:N, as in {example}.")


def lift_table(
    case_file: CaseArgument,
    rates: Annotated[
        list[str], _axis_option("--rates", '"1e5:2e6 Sm3/d:12"; of gas, or of liquid')
    ],
    pressures: Annotated[list[str], _axis_option("--wellhead-pressures", '"20,50,100 bara"')],
    water: Annotated[
        list[str] | None, _axis_option("--water-ratios", '"0,5 stb/MMscf", or water cuts "0,0.5"')
    ] = None,
    gas: Annotated[
        list[str] | None, _axis_option("--gas-ratios", '"0,20 stb/MMscf", or "300,900 scf/stb"')
    ] = None,
    lift_gas: Annotated[
        list[str] | None, _axis_option("--lift-gas-rates", '"0:120000 Sm3/d:5"; with [gas_lift]')
    ] = None,
    number: Annotated[int, typer.Option(min=1, max=9999, help="Of the table in the deck.")] = 1,
    jobs: JobsOption = 1,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Default: the current folder.")
    ] = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write VFPPROD or VFPINJ for a reservoir simulator, in METRIC or FIELD units."""
    from wtp.cli.pool import processes
    from wtp.io.columns import in_units
    from wtp.io.export import json_text
    from wtp.studies.lift_table import lift_table as study
    from wtp.units import LENGTH, absolute, show

    case = open_case(case_file, settings)
    system = absolute(system_of(units, case.units))
    rate_values = axis_values(rates, "--rates")
    pressure_values = axis_values(pressures, "--wellhead-pressures")
    water_ratios = axis_values(water, "--water-ratios") or None
    gas_ratios = axis_values(gas, "--gas-ratios") or None
    lift_gas_rates = axis_values(lift_gas, "--lift-gas-rates") or None
    with processes(jobs) as executor:
        table = study(
            case,
            rate_values,
            pressure_values,
            water_ratios,
            gas_ratios,
            executor,
            lift_gas_rates=lift_gas_rates,
            progress=True,
        )

    written = []
    if out or not as_json:  # --json alone writes no file.
        written = table.save(out or Path(), units=system, number=number)
    if as_json:
        content = {
            "name": case.name,
            "datum_m": table.datum_m,
            "points": table.frame,
            "warnings": table.warnings,
        }
        print(json_text(content), end="")
    else:
        datum = show(table.datum_m, LENGTH, system, 6)
        deck_units = "FIELD" if system == "field" else "METRIC"
        verdict = f"{len(table.failed)} cannot flow" if len(table.failed) else "All can flow"
        print(
            f"{printable(case.name)}: {len(table.frame)} points in {deck_units} units, at a datum "
            f"of {datum}. {verdict}."
        )
        if len(table.failed):
            print()
            print_frame(in_units(table.failed.drop(columns="warning"), system))
        print_files_read(case.files_read, system)
    print_written(written)
