"""The units in which a case's values were typed, so that they can be shown in them again."""

from contextlib import suppress
from typing import Any

from wtp import units
from wtp.case.file.document import Document
from wtp.errors import InputError
from wtp.flow.model.problem import RatePhase
from wtp.flow.model.shown_rate import RATE_KINDS


def typed_value(document: Document, key: str) -> object:
    """What a case has at a dotted key. None if it has nothing there."""
    node: Any = document
    for part in key.split("."):
        if isinstance(node, list) and part.isdecimal() and int(part) < len(node):
            node = node[int(part)]
        elif isinstance(node, dict):
            node = node.get(part)
        else:
            return None
    return node


def typed_unit(document: Document, key: str, kind: units.Kind) -> units.Unit | None:
    """The unit at a dotted key, if the value there is of this kind."""
    with suppress(InputError):
        return units.read(typed_value(document, key), kind)[1]
    return None


def rate_units(document: Document) -> dict[RatePhase, units.Unit]:
    """The unit of each rate in `[flow]`. The zones' IPRs and the lift gas stand in for others."""
    typed: dict[RatePhase, units.Unit | None] = {
        phase: typed_unit(document, f"flow.{phase}_rate", kind)
        for phase, kind in RATE_KINDS.items()
        if typed_value(document, f"flow.{phase}_rate")
    }

    def stand_in(phase: RatePhase, unit: units.Unit | None) -> None:
        typed[phase] = typed.get(phase) or unit

    zones = document.get("zone")
    for number in range(len(zones) if isinstance(zones, list) else 0):
        stand_in("gas", typed_unit(document, f"zone.{number}.open_flow_potential", units.GAS_RATE))
        index = f"zone.{number}.productivity_index"
        if by_volume := typed_unit(document, index, units.PRODUCTIVITY):
            stand_in("liquid", _without_pressure(by_volume, units.LIQUID_RATE))
        elif by_mass := typed_unit(document, index, units.MASS_PRODUCTIVITY):
            stand_in("mass", _without_pressure(by_mass, units.MASS_RATE))
    if "gas_lift" in document:
        stand_in("gas", typed_unit(document, "gas_lift.rate", units.GAS_RATE))
    return {phase: unit for phase, unit in typed.items() if unit}


def _without_pressure(index: units.Unit, kind: units.Kind) -> units.Unit | None:
    """Such as t/h, for t/h/bar."""
    rate, _, _ = index.name.rpartition("/")
    return kind.find(rate)
