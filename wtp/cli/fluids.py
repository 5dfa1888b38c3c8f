"""The commands about a fluid: its properties, its hydrates and its phase envelope."""

from typing import TYPE_CHECKING, Annotated

import typer

from wtp.cli.options import (
    CaseArgument,
    JsonOption,
    OutOption,
    ReportOption,
    SetOption,
    UnitsOption,
    locate,
    open_case,
    parse_settings,
    system_of,
)
from wtp.cli.output import (
    present,
    print_files_read,
    print_frame,
    print_written,
)
from wtp.errors import ErrorCode, InputError, SolverError, collecting, warn

if TYPE_CHECKING:
    import pandas as pd

    from wtp.case.file.document import Document
    from wtp.fluids.protocol import Fluid
    from wtp.numerics.elementwise import Array
    from wtp.units import System

_DEFAULT_PRESSURES = [f"{pressure} bara" for pressure in range(25, 401, 25)]
_DEFAULT_TEMPERATURES = ["40 degC", "80 degC", "120 degC"]
_ENVELOPE_POINTS = ("critical_point", "cricondenbar", "cricondentherm")
_PRINTED_PROPERTIES = [
    "model",
    "pressure_pa",
    "temperature_k",
    "z",
    "density_kg_m3",
    "cp_j_kg_k",
    "jt_k_pa",
    "viscosity_pa_s",
]


def _property_table(fluid: "Fluid", pressures: "Array", temperatures: "Array") -> "pd.DataFrame":
    """The properties at every combination. A state that the model cannot give is left out.

    The index numbers the combinations, so that the tables of several models line up.
    """
    import numpy as np

    from wtp.studies.properties import properties

    pressure, temperature = (grid.ravel() for grid in np.meshgrid(pressures, temperatures))
    try:
        return properties(fluid, pressure, temperature)
    except SolverError as error:
        state = fluid.state(pressure, temperature)
        is_known = np.isfinite(state.density + state.cp + state.jt)
        if not is_known.any():
            raise
        warn(f"{error} It is left out at {(~is_known).sum()} of {len(pressure)} states.")
        table = properties(fluid, pressure[is_known], temperature[is_known])
        return table.set_axis(np.flatnonzero(is_known))


def _default_system(document: "Document", pressures: list[str] | None) -> "System":
    """The units of the file. For a fluid alone, a --pressure in psi chooses field units."""
    from wtp.case.file.document import units_written
    from wtp.units import PRESSURE, read

    system = units_written(document)[0]
    if not pressures or "flow" in document:
        return system
    _, unit = read(pressures[0], PRESSURE)
    return "field" if unit.field else system


def props(
    fluid_file: Annotated[
        str | None, typer.Argument(help="A file with a [fluid] table, or a bundled one.")
    ] = None,
    pressure: Annotated[
        list[str] | None,
        typer.Option(
            "--pressure", "-p", help='"200 bara", a list, or a range "50:300 bara:6". Repeatable.'
        ),
    ] = None,
    temperature: Annotated[
        list[str] | None,
        typer.Option(
            "--temperature", "-t", help='"80 degC", a list, or a range "20:140 degC:4". Repeatable.'
        ),
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option("--model", "-m", help="Models to compare, such as pr,cnm.")
    ] = None,
    gas_gravity: Annotated[
        float | None, typer.Option("--gas-gravity", help="In place of a file.")
    ] = None,
    out: OutOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """A fluid's properties over a grid of pressures and temperatures, by one model or several."""
    import numpy as np
    import pandas as pd

    from wtp.case.case import fluid_in, open_document
    from wtp.case.file.document import with_changes
    from wtp.io.columns import in_units
    from wtp.io.export import Folder, json_text
    from wtp.io.lists import NumberPair, listed_values, split_names
    from wtp.io.record import recording
    from wtp.report.plots.properties import plot_properties
    from wtp.units import PRESSURE, TEMPERATURE, parse

    changes = parse_settings(settings)
    if gas_gravity is not None:
        changes["fluid.gas_gravity"] = gas_gravity
    if not (fluid_file or changes):
        raise InputError(
            "Name a fluid: a file, a bundled case such as dry_gas, or --gas-gravity.",
            code=ErrorCode.MISSING_INPUT,
        )
    document, sources, path = open_document(locate(fluid_file) if fluid_file else {})
    document = with_changes(document, changes)
    typed_pressures = listed_values(pressure, "--pressure", NumberPair.ONE_VALUE)
    typed_temperatures = listed_values(temperature, "--temperature", NumberPair.ONE_VALUE)
    pressures = np.array(
        [parse(text, PRESSURE, "--pressure") for text in typed_pressures or _DEFAULT_PRESSURES]
    )
    temperatures = np.array(
        [
            parse(text, TEMPERATURE, "--temperature")
            for text in typed_temperatures or _DEFAULT_TEMPERATURES
        ]
    )
    system = system_of(units, _default_system(document, typed_pressures))

    model_choices = [{"fluid.model": name} for name in split_names(model)] or [{}]
    tables = {}
    # Each warning is then given once, and can go into the JSON.
    with collecting() as warnings, recording() as kept:
        for choice in model_choices:
            fluid = fluid_in(with_changes(document, choice), sources, path)
            tables[getattr(fluid, "name", "")] = _property_table(fluid, pressures, temperatures)
    for warning in warnings:
        warn(warning)
    # The rows go state by state, with the models together.
    table = pd.concat(tables, names=["model", None]).reset_index(level="model")
    table = table.sort_index(kind="stable").reset_index(drop=True)
    if as_json:
        print(json_text({"properties": table, "warnings": list(map(str, warnings))}), end="")
    else:
        printed = list(_PRINTED_PROPERTIES)
        if "phase_count" in table and (table["phase_count"] > 1).any():
            printed.append("vapor_fraction")
        print_frame(in_units(table[printed], system))
        print_files_read(kept.data_files, system)
    if out:
        files = Folder(out, path.stem if path else "fluid", sources.files)
        files.table("properties", in_units(table, system))
        files.plot("properties", plot_properties(table, system))
        print_written(files.written)


def hydrates(
    case_file: CaseArgument,
    margin: Annotated[
        str, typer.Option("--margin", help="How far to stay above hydrate and ice.")
    ] = "3 K",
    out: OutOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """The methanol or MEG that a well needs against hydrate and ice, and its path."""
    from wtp.studies import water

    result = water.hydrates(open_case(case_file, settings), margin)
    present(result, units, as_json, out, report)


def envelope(
    fluid_file: Annotated[
        str, typer.Argument(help="A fluid or a case: a file, or the name of a bundled one.")
    ],
    out: OutOption = None,
    units: UnitsOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """A fluid's phase envelope and Joule-Thomson inversion curve, with a case's path on top."""
    import pandas as pd

    from wtp.case.case import Case, fluid_in, open_document
    from wtp.case.file.document import units_written, with_changes
    from wtp.fluids.cross_checks import with_envelope
    from wtp.io.columns import in_units
    from wtp.io.export import Folder, json_text
    from wtp.io.record import recording
    from wtp.report.plots.envelope import plot_envelope
    from wtp.studies.phase import inversion_curve, phase_envelope
    from wtp.studies.run import simulate

    document, sources, path = open_document(locate(fluid_file))
    document = with_changes(document, parse_settings(settings))
    system = system_of(units, units_written(document)[0])
    if "well" in document:
        run = simulate(Case(document, sources, path).announced())
        fluid, files_read = run.case.fluid, run.case.files_read
    else:
        run = None
        with recording() as kept:
            fluid = fluid_in(document, sources, path)
        files_read = kept.data_files
    envelope_fluid = with_envelope(fluid)
    if envelope_fluid is not fluid:
        warn(f"{getattr(fluid, 'name', '')} has no envelope of its own, so this one is that of pr.")
    boundary = phase_envelope(envelope_fluid)
    inversion = inversion_curve(envelope_fluid)

    points = {}
    for name in _ENVELOPE_POINTS:
        point = getattr(boundary, name)
        points[name] = point._asdict() if point else None
    if as_json:
        print(json_text({**points, "envelope": boundary.frame, "inversion": inversion}), end="")
    else:
        rows = [
            {"point": name.replace("_", " "), **point} for name, point in points.items() if point
        ]
        print_frame(in_units(pd.DataFrame(rows), system))
        absent = [name.replace("_", " ") for name, point in points.items() if not point]
        if absent:
            print(f"This envelope has no {' and no '.join(absent)}.")
        print_files_read(files_read, system)
    if out:
        files = Folder(out, path.stem if path else "fluid", sources.files)
        files.table("envelope", in_units(boundary.frame, system))
        files.table("inversion", in_units(inversion, system))
        well_path = run.profile if run else None
        files.plot("envelope", plot_envelope(boundary, inversion, well_path, system=system))
        print_written(files.written)
