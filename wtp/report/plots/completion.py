"""The shapes in a sketch of the completion, in metres. Nothing here draws.

`sketch` draws these shapes with matplotlib, and the app draws the same ones with Bokeh. The sketch
is a section through the well's axis, with measured depth downward and the radius to scale.
"""

from typing import NamedTuple

from wtp.flow.model.device import Device
from wtp.flow.model.problem import Problem
from wtp.report.plots.style import BLUE, GREY, ORANGE, RED
from wtp.well.geometry import Section, Well
from wtp.well.materials import GASES
from wtp.well.tubulars import Hardware, Shoe

STEEL_COLOUR = "#303030"  # also of any material that is not listed below
COLOURS = {
    "flow": "#F9B384",
    "tubing": GREY,  # in the middle of an annular flow path
    "formation": "#E9DFCB",
    "sea": "#BFE0F2",
    "air": "#F7FAFC",
    "cement": "#B4B4B4",
    "insulation": "#F0E442",
    "solid": "#CC79A7",
    "vacuum": "white",
    "water": "#7FB8DC",
    "brine": "#4F94C4",
    "mud": "#9C7A54",
    "diesel": "#C9B458",
    **dict.fromkeys(GASES, "#D5EFE4"),
}
_DEVICE_COLOUR = "#5B2C83"
_EDGE_RADIUS = 0.8  # of the sketch, as a multiple of the largest diameter in the well
_PACKER_HEIGHT = 0.015  # as a fraction of the well's length; to scale it could not be seen


class SketchRing(NamedTuple):
    """A hollow cylinder, which appears as a rectangle on each side of the axis."""

    name: str
    colour: str
    inner_radius: float
    outer_radius: float
    top: float
    bottom: float


class SketchWall(NamedTuple):
    """A line along the bore, where a section has a U-value and so no layers to draw."""

    radius: float
    top: float
    bottom: float


class CompletionShapes(NamedTuple):
    """Everything in the sketch."""

    edge_radius: float
    layers: list[SketchRing]  # section by section, each from the surroundings inward
    walls: list[SketchWall]
    packer: SketchRing | None
    devices: list[SketchRing]  # Each lies across the bore.
    zones: list[SketchRing]  # Each spans the whole width.
    shoes: tuple[Shoe, ...]
    mudline: float | None  # its depth, if the well starts in the sea or the air


def completion_shapes(problem: Problem, hardware: Hardware | None = None) -> CompletionShapes:
    """The shapes of a well. Without `hardware` it has no casing shoes and no packer."""
    well = problem.well
    hardware = hardware or Hardware()
    diameters = [float(section.outer_diameter) for section in well.sections]
    diameters += [shoe.diameter for shoe in hardware.shoes]
    edge_radius = _EDGE_RADIUS * max(diameters)

    layers = []
    walls = []
    for section in well.sections:
        layers += _layers_of(section, edge_radius)
        if not section.completion:
            bore_radius = float(section.inner_diameter) / 2
            walls.append(SketchWall(bore_radius, section.top, section.bottom))

    packer = None
    if hardware.packer:
        packer = SketchRing(
            name="packer",
            colour=RED,
            inner_radius=hardware.packer.inner_diameter / 2,
            outer_radius=hardware.packer.outer_diameter / 2,
            top=hardware.packer.md - _PACKER_HEIGHT * (well.bottom - well.top),
            bottom=hardware.packer.md,
        )

    zones = [
        SketchRing(
            name=zone.name,
            colour=BLUE if zone.water_fraction == 1 else ORANGE,
            inner_radius=0.0,
            outer_radius=edge_radius,
            top=zone.top,
            bottom=zone.bottom,
        )
        for zone in problem.zones
    ]
    devices = [_device_ring(device, well) for device in problem.devices]
    buried_tops = [section.top for section in well.sections if section.surroundings == "formation"]
    ground = min(buried_tops, default=well.top)
    return CompletionShapes(
        edge_radius=edge_radius,
        layers=layers,
        walls=walls,
        packer=packer,
        devices=devices,
        zones=zones,
        shoes=hardware.shoes,
        mudline=ground if ground > well.top else None,
    )


def _device_ring(device: Device, well: Well) -> SketchRing:
    """A block at its lower end, which is where it acts if it is longer than a point."""
    md, half_height = device.bottom, _PACKER_HEIGHT * (well.bottom - well.top) / 2
    section = next(section for section in well.sections if md <= section.bottom)
    return SketchRing(
        name=device.label,
        colour=_DEVICE_COLOUR,
        inner_radius=section.core_diameter / 2,
        outer_radius=float(section.inner_diameter) / 2,
        top=max(md - half_height, well.top),
        bottom=min(md + half_height, well.bottom),
    )


def _layers_of(section: Section, edge_radius: float) -> list[SketchRing]:
    """The rings that fill one section, from the surroundings inward."""
    outer_radii = []
    if section.core_diameter:
        outer_radii.append(("tubing", section.core_diameter / 2))
    outer_radii.append(("flow", float(section.inner_diameter) / 2))
    if section.completion:
        for layer in section.completion.layers:
            outer_radii.append((layer.material, layer.outer_diameter / 2))
    outer_radii.append((section.surroundings, edge_radius))

    rings = []
    inner_radius = 0.0
    for name, outer_radius in outer_radii:
        ring = SketchRing(
            name=name,
            colour=COLOURS.get(name, STEEL_COLOUR),
            inner_radius=inner_radius,
            outer_radius=outer_radius,
            top=section.top,
            bottom=section.bottom,
        )
        rings.append(ring)
        inner_radius = outer_radius
    return rings[::-1]
