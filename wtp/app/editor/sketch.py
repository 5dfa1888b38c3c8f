"""A sketch of whatever has been typed of the completion, while the case has no result."""

import math

from wtp.app.draft import Draft
from wtp.case.schema.faults import Faults
from wtp.case.schema.specs import CaseSpec
from wtp.case.schema.validation import validate
from wtp.errors import collecting
from wtp.report.plots.completion import COLOURS, STEEL_COLOUR, SketchRing
from wtp.report.plots.style import ORANGE

_WALL, _HOLE, _EDGE = 0.1, 1.25, 1.6  # of a pipe's radius; the last is of the widest hole's


def typed_rings(draft: Draft) -> list[SketchRing]:
    """In the order in which they are drawn. A pipe shows once it has a size and a depth."""
    with collecting():
        spec = validate(CaseSpec, draft.document, Faults())  # A value that is at fault is NaN.
    well = spec.well
    top = well.wellhead_depth if math.isfinite(well.wellhead_depth) else 0.0
    rings = []
    for casing in sorted(well.casing, key=lambda casing: -casing.size):
        radius, own_top = casing.size / 2, casing.top or top
        hole = casing.hole / 2 if casing.hole else _HOLE * radius
        cement_top = casing.cement_top or own_top
        rings.append(
            SketchRing("cement", COLOURS["cement"], radius, hole, cement_top, casing.bottom)
        )
        rings += _pipe("casing", "brine", radius, own_top, casing.bottom)
    tubing_top = top
    for tubing in well.tubing:
        bottom = tubing.bottom or well.depth
        rings += _pipe("tubing", "flow", tubing.size / 2, tubing_top, bottom)
        tubing_top = bottom
    rings = [ring for ring in rings if _is_whole(ring)]

    edge = _EDGE * max((ring.outer_radius for ring in rings), default=0.1)
    earth = SketchRing("formation", COLOURS["formation"], 0.0, edge, top, well.depth)
    zones = [SketchRing("zone", ORANGE, 0.0, edge, zone.top, zone.bottom) for zone in spec.zone]
    return [ring for ring in (earth, *rings, *zones) if _is_whole(ring)]


def _pipe(name: str, inside: str, radius: float, top: float, bottom: float) -> list[SketchRing]:
    bore = (1 - _WALL) * radius
    return [
        SketchRing(inside, COLOURS[inside], 0.0, bore, top, bottom),
        SketchRing(name, STEEL_COLOUR, bore, radius, top, bottom),
    ]


def _is_whole(ring: SketchRing) -> bool:
    return math.isfinite(ring.inner_radius + ring.outer_radius + ring.top + ring.bottom)
