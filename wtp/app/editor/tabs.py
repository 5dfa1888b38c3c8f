"""The tabs of the editor, with the forms and the tables on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import SheetBlock
from wtp.app.editor.case_grids import CompositionGrid, ItemsGrid, PipesGrid, ZonesGrid, key_column
from wtp.app.editor.forms import Form
from wtp.app.editor.grids import GridColumn, RowsGrid
from wtp.app.editor.keys import FormKey, rule_at
from wtp.app.editor.new_well import StartForm
from wtp.case.schema.values import RowListRule, RowRule
from wtp.case.schema.well_specs import MAX_STRINGS

START_TAB, TOML_TAB = "Start", "TOML"
_PASTE = "Type, or paste from a spreadsheet."
_COMPLETION_KEYS = (
    *("packer", "annulus_fluid", "annulus_level", "annulus_gas", "below_packer", "cement"),
    *("flow_path", "open_hole", "open_hole_roughness", "u_value"),
)
_SURVEY_KEYS = ("survey", "survey_unit")
_LOG_KEYS = ("curve", "depth_unit", "temperature_unit")
_OF_A_LOG = [f"formation.{name}" for name in ("temperature", *_LOG_KEYS)]


class EditorTab(NamedTuple):
    blocks: Sequence[SheetBlock]
    upload: tuple[str, str] | None = None  # its button's label, and the key that names the file


def _has(key: str, kind: type = object) -> Callable[[Draft], bool]:
    return lambda draft: isinstance(value := value_at(draft.document, key), kind) and bool(value)


def _lacks(key: str, kind: type = object) -> Callable[[Draft], bool]:
    return lambda draft: not _has(key, kind)(draft)


@dataclass(frozen=True, kw_only=True)
class _FormBesideGrids(Form):
    """A key of `in_grids` has a field only while it holds one value, such as a file's name."""

    in_grids: Sequence[str] = ()

    def own_keys(self, draft: Draft) -> dict[str, FormKey]:
        def is_in_grid(name: str, key: FormKey) -> bool:
            is_usual_field = name in self.usual and key.value is None
            return name in self.in_grids and not (isinstance(key.value, str) or is_usual_field)

        keys = super().own_keys(draft).items()
        return {name: key for name, key in keys if not is_in_grid(name, key)}


def _rows(key: str, title: str, *headings: Sequence[str], required: int = 9) -> RowsGrid:
    """The table of a key that holds rows. Each heading is a title, and others for a paste."""
    rule = rule_at(key)
    assert isinstance(rule, RowRule | RowListRule)
    rules = rule.layout if isinstance(rule, RowRule) else rule.layouts[0]
    layout = [
        GridColumn(str(i), heading, rules[i], others, is_required=i < required)
        for i, (heading, *others) in enumerate(headings)
    ]
    is_one_row = isinstance(rule, RowRule)
    return RowsGrid(
        key=key,
        title=title,
        layout=layout,
        row_name=title,
        most_rows=1 if is_one_row else 1000,
        is_optional=True,
        shows_if=_lacks(key, str),
    )


def _pipe_columns(key: str) -> list[GridColumn]:
    return [
        key_column(f"{key}.size", "OD", "Size", "Outer diameter", is_required=True),
        key_column(f"{key}.weight", "Weight", "Wt"),
        key_column(f"{key}.inner_diameter", "ID", help="In place of the weight"),
    ]


def _tubing_columns(draft: Draft) -> list[GridColumn]:
    end = key_column("well.tubing.bottom", "Bottom", "Depth", help="Default: the well's depth")
    return [*_pipe_columns("well.tubing"), end]


def _casing_columns(draft: Draft) -> list[GridColumn]:
    key = "well.casing"
    size, weight, inner_diameter = _pipe_columns(key)
    return [
        size,
        weight,
        key_column(f"{key}.bottom", "Shoe", "Shoe depth", "Depth", "MD", is_required=True),
        key_column(f"{key}.hole", "Hole", "Hole size", "Bit", help="Default: 1.25 times the OD"),
        key_column(
            f"{key}.cement_top", "Cement top", "TOC", "Top of cement", help="Default: its top"
        ),
        key_column(f"{key}.top", "Liner top", "TOL", help="Default: the wellhead"),
        inner_diameter,
    ]


def _section_columns(draft: Draft) -> list[GridColumn]:
    key = "well.section"
    return [
        key_column(f"{key}.bottom", "Bottom", is_required=True),
        key_column(f"{key}.inner_diameter", "ID", is_required=True),
        key_column(f"{key}.u_value", "U-value", help="In place of layers"),
        key_column(f"{key}.surroundings", "Surroundings"),
    ]


def _layers_of(section: str) -> ItemsGrid:
    key = f"{section}.layers"
    columns = [
        key_column(f"{key}.material", "Material", is_required=True),
        key_column(f"{key}.outer_diameter", "OD", is_required=True),
        key_column(f"{key}.conductivity", "Conductivity"),
    ]
    title = "Its layers, from the inside out"
    return ItemsGrid(key=key, title=title, row_name="Layer", layout=lambda _: columns)


def _zone_columns(draft: Draft) -> list[GridColumn]:
    """A gas well's IPR is given by its AOF, and any other's by its productivity index."""
    zones = value_at(draft.document, "zone")
    items = [zone for zone in zones if isinstance(zone, dict)] if isinstance(zones, list) else []
    flow = value_at(draft.document, "flow")
    is_liquid = isinstance(flow, dict) and bool(flow.keys() & {"gor", "oil_rate", "liquid_rate"})
    is_liquid |= not (_has("fluid.gas_gravity")(draft) or _has("fluid.composition")(draft))
    ipr = key_column("zone.open_flow_potential", "AOF", help="In place of the share")
    has_index = any("productivity_index" in zone for zone in items)
    if has_index or (is_liquid and not any(ipr.name in zone for zone in items)):
        ipr = key_column("zone.productivity_index", "PI", "II", help="In place of the share")
    return [
        key_column("zone.name", "Name", "Zone"),
        key_column("zone.top", "Top", "Top MD", is_required=True),
        key_column("zone.bottom", "Bottom", "Base", "Bottom MD", is_required=True),
        key_column("zone.reservoir_pressure", "Reservoir pressure", "Pressure", "Pr", "Pres"),
        key_column("zone.share", "Share", help="Of the mass rate, as 0.4 or 40 %"),
        ipr,
    ]


def _cut_columns(draft: Draft) -> list[GridColumn]:
    key = "fluid.component"
    return [
        key_column(f"{key}.name", "Name", "Component", is_required=True),
        key_column(f"{key}.molar_mass", "Molar mass", "MW", is_required=True),
        key_column(f"{key}.specific_gravity", "Specific gravity", "SG"),
    ]


def _device_columns(key: str) -> Callable[[Draft], list[GridColumn]]:
    columns = [
        key_column(f"{key}.name", "Name", is_required=key == "gauge"),
        key_column(f"{key}.depth", "Depth", "MD", is_required=True),
    ]
    if key == "restriction":
        columns.append(key_column(f"{key}.diameter", "Bore", "ID", is_required=True))
    return lambda _: columns


_survey = _rows(
    "well.survey",
    "Station",
    ("Measured depth", "MD", "Depth"),
    ("Inclination", "Inc", "Incl", "Deviation"),
    ("Azimuth", "Azi", "Azim", "Az"),
    required=2,
)
_by_depth = ("True vertical depth", "TVD", "Depth")
_geotherm = _rows("formation.temperature", "Temperature", _by_depth, ("Temperature", "Temp"))
_pump_curve = _rows(
    "pump.curve", "Pump curve", ("Rate",), ("Head of a stage", "Head"), ("Efficiency",)
)
_bubble_point = _rows(
    "fluid.bubble_point", "Bubble point", ("Pressure",), ("Temperature",), ("GOR",), required=2
)
_viscosities = _rows("fluid.oil_viscosity", "Dead-oil viscosity", ("Temperature",), ("Viscosity",))
_has_oil = _has("fluid.oil_gravity")

TABS = {
    START_TAB: EditorTab(
        [StartForm(key="", title="A new well", note="Depths are measured depths.")]
    ),
    "Flow": EditorTab(
        [
            Form(
                key="flow",
                title="Rates and pressures",
                note="Give one pressure. Typing the other takes its place.",
                usual=("wellhead_pressure", "bottomhole_pressure", "time"),
            ),
            Form(key="inhibitor", title="Inhibitor", usual=("methanol", "meg"), is_optional=True),
        ]
    ),
    "Fluid": EditorTab(
        [
            _FormBesideGrids(
                key="fluid",
                title="Fluid",
                usual=("gas_gravity", "oil_gravity", "water_gravity", "model"),
                in_grids=("composition", "bubble_point", "oil_viscosity"),
            ),
            CompositionGrid(
                key="fluid.composition",
                title="Composition",
                note=f"In place of the gas gravity. {_PASTE}",
                row_name="Component",
                shows_if=_lacks("fluid.composition", str),
            ),
            ItemsGrid(
                key="fluid.component",
                title="Cuts",
                note="The molar mass of each cut in the composition, such as C7+.",
                row_name="Cut",
                layout=_cut_columns,
                shows_if=lambda draft: (
                    _has("fluid.composition")(draft) or _has("fluid.component")(draft)
                ),
            ),
            replace(_bubble_point, shows_if=_has_oil),
            replace(_viscosities, shows_if=_has_oil),
        ],
        upload=("Upload an analysis", "fluid.composition"),
    ),
    "Well": EditorTab(
        [
            Form(key="name", title="Name", usual=("name",)),
            Form(
                key="well",
                title="Depths",
                note="All are measured depths, from one datum.",
                usual=("depth", "wellhead_depth", "mudline", "sea_level"),
                left_out=(*_COMPLETION_KEYS, *_SURVEY_KEYS),
            ),
        ]
    ),
    "Completion": EditorTab(
        [
            PipesGrid(
                key="well.tubing",
                title="Tubing, from the top down",
                row_name="Tubing",
                layout=_tubing_columns,
                most_rows=MAX_STRINGS,
                shows_if=_lacks("well.section"),
            ),
            PipesGrid(
                key="well.casing",
                title="Casing and liners",
                note=_PASTE,
                row_name="Casing",
                layout=_casing_columns,
                most_rows=MAX_STRINGS,
                shows_if=_lacks("well.section"),
            ),
            Form(
                key="well",
                title="Packer, annulus and heat loss",
                usual=("packer", "annulus_fluid", "open_hole", "u_value"),
                only=_COMPLETION_KEYS,
                shows_if=_lacks("well.section"),
            ),
            ItemsGrid(
                key="well.section",
                title="Sections, from the top down",
                note="Remove them all to give tubing and casing in their place.",
                row_name="Section",
                layout=_section_columns,
                inner_list=_layers_of,
                shows_if=_has("well.section"),
            ),
        ]
    ),
    "Survey": EditorTab(
        [
            Form(
                key="well",
                title="From a file",
                usual=_SURVEY_KEYS,
                only=_SURVEY_KEYS,
                shows_if=lambda draft: any(_has(f"well.{key}", str)(draft) for key in _SURVEY_KEYS),
            ),
            replace(
                _survey,
                title="Survey",
                note=f"With no rows the well is vertical. {_PASTE} Upload one that has TVD.",
                is_optional=False,
                least_rows=2,
            ),
        ],
        upload=("Upload a survey", "well.survey"),
    ),
    "Formation": EditorTab(
        [
            _FormBesideGrids(
                key="formation",
                title="Undisturbed temperature and rock",
                note="Give the bottomhole temperature or the gradient.",
                usual=("surface_temperature", "bottomhole_temperature", "gradient", "conductivity"),
                left_out=_LOG_KEYS,
                in_grids=("temperature", "conductivity"),
            ),
            Form(
                key="formation",
                title="How the log is read",
                usual=_LOG_KEYS,
                only=_LOG_KEYS,
                shows_if=lambda draft: any(_has(key, str)(draft) for key in _OF_A_LOG),
            ),
            replace(_geotherm, title="Temperature by depth, in place of those", least_rows=2),
            replace(
                _rows("formation.conductivity", "Conductivity", _by_depth, ("Conductivity",)),
                title="Conductivity by depth",
                least_rows=2,
            ),
        ],
        upload=("Upload a shut-in log", "formation.temperature"),
    ),
    "Zones": EditorTab(
        [
            ZonesGrid(
                key="zone",
                title="Zones",
                note=f"Give each its share of the rate, or else its IPR. {_PASTE}",
                row_name="Zone",
                layout=_zone_columns,
            )
        ]
    ),
    "Equipment": EditorTab(
        [
            Form(
                key="choke",
                title="Wellhead choke",
                usual=("outlet_pressure", "diameter"),
                is_optional=True,
            ),
            ItemsGrid(
                key="restriction",
                title="Safety valve, nipples and downhole chokes",
                row_name="Restriction",
                layout=_device_columns("restriction"),
            ),
            ItemsGrid(
                key="gauge", title="Gauges", row_name="Gauge", layout=_device_columns("gauge")
            ),
            Form(
                key="gas_lift",
                title="Gas lift",
                usual=("depth", "rate", "casing_pressure"),
                is_optional=True,
            ),
            Form(
                key="pump",
                title="Pump",
                usual=("depth", "pressure_rise", "efficiency", "stages", "frequency"),
                left_out=("curve",),
                is_optional=True,
            ),
            replace(_pump_curve, least_rows=2, shows_if=_has("pump")),
        ]
    ),
}


def tab_names(draft: Draft) -> list[str]:
    """Only a well that was begun in the app has the short form."""
    return [*(name for name in TABS if name != START_TAB or draft.kind), TOML_TAB]
