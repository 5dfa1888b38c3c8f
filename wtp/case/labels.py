"""Plain names for the keys of a case, in the field's words."""

from typing import Any

from wtp.case.schema.equipment_specs import RestrictionSpec
from wtp.case.schema.fields import Spec
from wtp.case.schema.names import with_item_number
from wtp.case.schema.specs import CaseSpec, ComponentSpec, GaugeSpec, ZoneSpec
from wtp.case.schema.well_specs import CasingSpec, LayerSpec, SectionSpec, TubingSpec
from wtp.units import LENGTH, System, show
from wtp.well.tubulars import size_label

# By the last part of a key, or its last two. Any other key is spelt as it is, with spaces.
_NAMES = {
    "bottomhole_pressure": "BHP",
    "cgr": "CGR",
    "co2": "CO2 (mole fraction)",
    "flow.pressure": "pressure at depth",
    "flow.time": "flowing time",
    "formation.bottomhole_temperature": "geothermal temperature at the bottom",
    "formation.conductivity": "rock conductivity",
    "formation.diffusivity": "rock diffusivity",
    "formation.temperature": "geothermal profile",
    "gor": "GOR",
    "gradient": "geothermal gradient",
    "h2s": "H2S (mole fraction)",
    "kij": "interaction coefficients",
    "meg": "MEG (mass fraction)",
    "methanol": "methanol (mass fraction)",
    "n2": "N2 (mole fraction)",
    "omega": "acentric factor",
    "open_flow_potential": "open-flow potential",
    "pc": "critical pressure",
    "pressure_depth": "depth of that pressure",
    "share": "share by mass",
    "slip": "holdup model",
    "tc": "critical temperature",
    "u_value": "U value",
    "well.depth": "total depth (MD)",
    "wgr": "WGR",
    "z_correlation": "Z correlation",
}
# The tables whose name is needed to tell what one of their keys is of.
_OWNERS = {
    "annulus_fluid": "the annulus fluid",
    "annulus_gas": "the annulus gas",
    "below_packer": "the fluid below the packer",
    "cement": "the cement",
    "choke": "the choke",
    "gas_lift": "the gas lift",
    "pump": "the pump",
}


def field_label(name: str, table: str = "") -> str:
    """The name of one key within its table, such as "Geothermal gradient"."""
    words = _NAMES.get(f"{table}.{name}") or _NAMES.get(name) or name.replace("_", " ")
    return words[:1].upper() + words[1:]


def key_label(spec: CaseSpec, key: str, system: System) -> str:
    """A dotted key in words, such as "Cement top of the 9-5/8 in casing"."""
    node: Any = spec
    table, owners = "", []
    parts = with_item_number(spec, key).split(".")
    while len(parts) > 1 and isinstance(node, Spec):
        inner = getattr(node, parts[0], None)
        if isinstance(inner, tuple) and inner and isinstance(inner[0], Spec) and len(parts) > 2:
            table, number, *parts = parts
            node = inner[int(number)]
            owners.append(_item_name(node, int(number), system))
        elif isinstance(inner, Spec) or parts[0] in _OWNERS:
            table, *parts = parts
            is_mud = table == "fluid" and isinstance(node, CasingSpec)
            node = inner
            owners += ["the mud"] if is_mud else filter(None, [_OWNERS.get(table)])
        else:
            break
    name, *within = parts
    label = " of ".join([field_label(name, table), *reversed(owners)])
    if within and within[0].isdecimal():
        return f"{label}, row {int(within[0]) + 1}"
    return ", ".join([label, *within])


def _item_name(item: Spec, number: int, system: System) -> str:
    """One item of a list, as a sentence names it. Its `number` counts from 0."""
    match item:
        case ZoneSpec():
            return item.name or f"zone {number + 1}"
        case TubingSpec():
            return f"the {size_label(item.size)} tubing"
        case CasingSpec():
            return f"the {size_label(item.size)} casing"
        case SectionSpec():
            return f"the section down to {show(item.bottom, LENGTH, system)}"
        case LayerSpec():
            return f"the {item.material}"
        case RestrictionSpec():
            return item.name or f"the restriction at {show(item.depth, LENGTH, system)}"
        case GaugeSpec():
            return f"gauge {item.name}"
        case ComponentSpec():
            return item.name
    return f"item {number + 1}"
