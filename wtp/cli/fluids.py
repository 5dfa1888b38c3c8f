"""The commands about a fluid on its own."""

from typing import TYPE_CHECKING, Annotated

import typer

from wtp.cli import shared
from wtp.cli.shared import Json, Out, Settings, UnitsOption
from wtp.errors import InputError

if TYPE_CHECKING:
    from wtp.units import Kind

_MOST_STEPS = 1000
_SHOWN = [
    "model",
    "pressure_pa",
    "temperature_k",
    "z",
    "density_kg_m3",
    "cp_j_kg_k",
    "jt_k_pa",
    "viscosity_pa_s",
]


def _values(options: list[str], kind: "Kind", name: str) -> list[float]:
    """Each option is a value with its unit, or FROM:TO:COUNT. The unit may stand once, at TO."""
    import numpy as np

    from wtp.units import parse, split

    values = []
    for option in options:
        first, *rest = option.split(":")
        if not rest:
            values.append(parse(first, kind, name))
            continue
        if len(rest) != 2 or not rest[1].strip().isdecimal() or not 0 < int(rest[1]) <= _MOST_STEPS:
            raise InputError(
                f'{name} "{option}" is no range. Write FROM:TO:COUNT with a count up to '
                f'{_MOST_STEPS}, such as "50:{kind.examples[0]}:5".'
            )
        end = parse(rest[0], kind, name)
        if first.strip()[-1:].isdigit():
            first = f"{first} {split(rest[0])[1]}"
        values += np.linspace(parse(first, kind, name), end, int(rest[1])).tolist()
    return values


def props(
    fluid_file: Annotated[
        str | None, typer.Argument(help="A file with a [fluid] table, or a bundled one.")
    ] = None,
    pressure: Annotated[
        list[str] | None,
        typer.Option(
            "--pressure", "-p", help='"200 bara", or a range "50:300 bara:6". Repeatable.'
        ),
    ] = None,
    temperature: Annotated[
        list[str] | None,
        typer.Option(
            "--temperature", "-t", help='"80 degC", or a range "20:140 degC:4". Repeatable.'
        ),
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option("--model", "-m", help="Models to compare, such as pr,cnm.")
    ] = None,
    gas_gravity: Annotated[
        float | None, typer.Option("--gas-gravity", help="In place of a file.")
    ] = None,
    out: Out = None,
    units: UnitsOption = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """A fluid's properties over a grid of pressures and temperatures, by one model or several."""
    import numpy as np
    import pandas as pd

    from wtp.api.case import fluid_in, open_document
    from wtp.api.properties import properties
    from wtp.errors import collecting, warn
    from wtp.io.case.document import units_written, with_changes
    from wtp.io.columns import in_units
    from wtp.io.export import Folder, json_text
    from wtp.report.properties import plot_properties
    from wtp.units import PRESSURE, TEMPERATURE, read

    changes = shared.changes(settings)
    if gas_gravity is not None:
        changes["fluid.gas_gravity"] = gas_gravity
    if not (fluid_file or changes):
        raise InputError("Name a fluid: a file, a bundled case such as dry_gas, or --gas-gravity.")
    document, sources, path = open_document(shared.locate(fluid_file) if fluid_file else {})
    document = with_changes(document, changes)
    p = np.array(_values(pressure or ["25:400 bara:16"], PRESSURE, "--pressure"))
    t = np.array(_values(temperature or ["40:120 degC:3"], TEMPERATURE, "--temperature"))
    system = units_written(document)[0]
    if (
        pressure
        and "flow" not in document
        and read(pressure[0].split(":")[:2][-1], PRESSURE)[1].field
    ):
        system = "field"
    system = shared.system_of(units, system)

    frames = {}
    with collecting() as warnings:
        for choice in [{"fluid.model": name} for name in shared.model_names(model)] or [{}]:
            fluid = fluid_in(with_changes(document, choice), sources, path)
            frames[getattr(fluid, "name", "")] = properties(fluid, p, t[:, None])
    for warning in warnings:
        warn(warning)
    table = pd.concat(frames, names=["model", None]).reset_index(level="model")
    table = table.sort_index(kind="stable").reset_index(drop=True)
    if as_json:
        print(json_text({"properties": table, "warnings": list(map(str, warnings))}), end="")
    else:
        splits = "phase_count" in table and (table["phase_count"] > 1).any()
        shared.print_frame(in_units(table[_SHOWN + ["vapor_fraction"] * int(splits)], system))
    if out:
        files = Folder(out, path.stem if path else "fluid", sources.files)
        files.table("properties", in_units(table, system))
        files.plot("properties", plot_properties(table, system))
        shared.print_written(files.written)
