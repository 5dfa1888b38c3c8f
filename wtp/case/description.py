"""The well in a few tables, for a report. The appendix has every key, with its default."""

from collections.abc import Collection, Iterator, Sequence

from wtp.case.build.programme import has_programme, strings_of
from wtp.case.case import Case
from wtp.case.labels import field_label
from wtp.case.listing import InputWriter
from wtp.case.schema.fields import Spec
from wtp.case.schema.well_specs import CasingSpec, WellSpec
from wtp.report.page import PageSection
from wtp.report.text.summary import fluid_model_name
from wtp.report.text.table import TextTable
from wtp.units import DIAMETER, LENGTH, System, figure, show

_MOST_ROWS_QUOTED = 4  # of a survey, a geothermal profile or a pump's curve
_PIPE_COLUMNS = ("size", "weight", "inner_diameter", "top", "bottom")
_ROCK = ("conductivity", "diffusivity")


def well_description(case: Case, system: System) -> list[PageSection]:
    """The fluid, the completion, the formation and the flow, and any zones and equipment."""
    spec, writer = case.spec, InputWriter(system, case.document, keeps_gauge=True)
    has_layers = any(section.layers is not None for section in spec.well.section)
    formation = _rows(spec.formation, "formation", writer, defaults=_ROCK if has_layers else ())
    flow = _rows(spec.flow, "flow", writer, defaults=("direction",))
    flow += _rows(spec.inhibitor, "inhibitor", writer)
    zone_names = [zone.name for zone in case.problem.zones]
    tables = {
        "Fluid": _fluid_tables(case, writer),
        "Completion": _completion_tables(case, writer),
        "Formation and flow": [
            TextTable(["Formation", ""], formation),
            TextTable(["Flow", ""], flow),
        ],
        "Zones": [_item_table("Zone", zone_names, spec.zone, "zone", writer)],
        "Equipment": list(_equipment_tables(case, writer)),
    }
    filled = {title: [grid for grid in grids if grid.rows] for title, grids in tables.items()}
    notes = {"Completion": ["What is blank or not shown has its default: see the appendix."]}
    return [
        PageSection(title, lines=notes.get(title, ()), grids=grids, words=True)
        for title, grids in filled.items()
        if grids
    ]


def _typed_cells(
    table: Spec, path: str, writer: InputWriter, defaults: Collection[str] = ()
) -> dict[str, str]:
    """The text of each value that was typed, and of some `defaults`. Lists are left out."""
    cells = {}
    for name, value in table:
        is_typed = name in table.model_fields_set
        is_list = isinstance(value, tuple) and all(isinstance(item, Spec) for item in value)
        if value is None or is_list or name == "name" or not (is_typed or name in defaults):
            continue
        if isinstance(value, Spec):
            cells[name] = _in_one_cell(value, f"{path}.{name}", writer)
        elif isinstance(value, tuple) and len(value) > _MOST_ROWS_QUOTED:
            cells[name] = f"{len(value)} rows"
        elif isinstance(value, bool):
            cells[name] = "yes" if value else "no"
        else:
            text = writer.text(table, name, f"{path}.")
            cells[name] = text if is_typed else f"{text} (default)"
    return cells


def _in_one_cell(material: Spec, path: str, writer: InputWriter) -> str:
    """A fill or a layer, such as "brine, density 10 ppg"."""
    cells = _typed_cells(material, path, writer)
    cells.pop("material", None)
    others = (f"{field_label(name).lower()} {text}" for name, text in cells.items())
    return ", ".join([writer.text(material, "material"), *others])


def _rows(
    table: Spec, path: str, writer: InputWriter, defaults: Collection[str] = ()
) -> list[list[str]]:
    cells = _typed_cells(table, path, writer, defaults)
    return [[field_label(name, path), text] for name, text in cells.items()]


def _side_by_side(title: str, names: Sequence[str], items: Sequence[dict[str, str]]) -> TextTable:
    """A row for each item, and a column for each key that any of them has."""
    keys = list(dict.fromkeys(key for cells in items for key in cells))
    rows = [
        [name, *(cells.get(key, "") for key in keys)]
        for name, cells in zip(names, items, strict=True)
    ]
    return TextTable([title, *map(field_label, keys)], rows)


def _item_table(
    title: str, names: Sequence[str], items: Sequence[Spec], path: str, writer: InputWriter
) -> TextTable:
    cells = [_typed_cells(item, f"{path}.{number}", writer) for number, item in enumerate(items)]
    return _side_by_side(title, names, cells)


def _fluid_tables(case: Case, writer: InputWriter) -> list[TextTable]:
    cells = {"model": ""}
    if case.own_fluid is None:  # A user's own object takes the place of these keys.
        cells |= _typed_cells(case.spec.fluid, "fluid", writer)
    cells["model"] = fluid_model_name(case.problem)
    mixture = getattr(case.problem.fluid, "mixture", None)
    if mixture and isinstance(case.spec.fluid.composition, dict):
        cells.pop("composition", None)  # The table beside this one shows it.
    tables = [TextTable(["Fluid", ""], [[field_label(name), text] for name, text in cells.items()])]
    if mixture:
        rows = [
            [component.name, figure(100 * mole_fraction), figure(1e3 * component.molar_mass)]
            for component, mole_fraction in mixture.items()
        ]
        tables.append(TextTable(["Component used", "mol %", "g/mol"], rows))
    return tables


def _completion_tables(case: Case, writer: InputWriter) -> list[TextTable]:
    spec, well = case.spec.well, case.problem.well
    rows = _rows(spec, "well", writer)
    vertical_depth = show(float(well.trajectory.tvd_at(well.bottom)), LENGTH, writer.system)
    rows.insert(1, ["Total depth (TVD)", vertical_depth])
    bore = _pipe_table(spec, writer) if has_programme(spec) else _section_table(spec, writer)
    return [bore, TextTable(["Well", ""], rows)]


def _pipe_table(well: WellSpec, writer: InputWriter) -> TextTable:
    """The tubing from the top down, and then the casings from the inside out."""
    tubing, casings = strings_of(well)
    names, items = [], []
    for pipe in (*tubing, *casings):
        typed = _typed_cells(pipe.spec, pipe.key, writer)
        size = ", ".join(typed[name] for name in ("size", "weight") if name in typed)
        diameters = "field" if typed["size"].endswith(" in") else writer.system
        cells = {
            "size_and_weight": size,
            "inner_diameter": typed.get("inner_diameter")
            or show(pipe.bore, DIAMETER, diameters, 5),
            "top": show(pipe.top, LENGTH, writer.system, 6),
            "bottom": show(pipe.bottom, LENGTH, writer.system, 6),
        }
        if "fluid" in typed:
            typed["fluid_outside"] = typed.pop("fluid")
        items.append(cells | {name: typed[name] for name in typed if name not in _PIPE_COLUMNS})
        if isinstance(pipe.spec, CasingSpec):
            names.append("Liner" if pipe.hanger > well.wellhead_depth else "Casing")
        else:
            names.append("Tubing")
    return _side_by_side("Pipe", names, items)


def _section_table(well: WellSpec, writer: InputWriter) -> TextTable:
    items = []
    for number, section in enumerate(well.section):
        path = f"well.section.{number}"
        cells = _typed_cells(section, path, writer)
        if section.layers is not None:
            layers = (
                f"{layer.material} to {writer.text(layer, 'outer_diameter', f'{path}.layers.{i}.')}"
                for i, layer in enumerate(section.layers)
            )
            cells["layers"] = ", ".join(layers) or "none"
        items.append(cells)
    return _side_by_side("Section", [str(number + 1) for number in range(len(items))], items)


def _equipment_tables(case: Case, writer: InputWriter) -> Iterator[TextTable]:
    spec = case.spec
    for path, table in (("choke", spec.choke), ("gas_lift", spec.gas_lift), ("pump", spec.pump)):
        if table is not None:
            yield TextTable([field_label(path), ""], _rows(table, path, writer))
    names = [each.name or str(number + 1) for number, each in enumerate(spec.restriction)]
    yield _item_table("Restriction", names, spec.restriction, "restriction", writer)
    yield _item_table("Gauge", [gauge.name for gauge in spec.gauge], spec.gauge, "gauge", writer)
