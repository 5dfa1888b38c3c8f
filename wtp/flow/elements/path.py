"""A problem's elements, and what several do together. The solvers ask here and name no kind."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wtp.flow.elements.change_of_bore import ChangeOfBore
from wtp.flow.elements.liquid_level import (
    LEVEL_KEY,
    FallingFilm,
    LevelUnderGas,
    LevelUnderVapor,
    Spill,
)
from wtp.flow.elements.mixing import Mixing
from wtp.flow.elements.pipe import Pipe
from wtp.flow.elements.zone import ZoneFlow
from wtp.flow.model.at_rest import LevelBasis, PressureRange
from wtp.flow.model.device import Device
from wtp.flow.model.element import Effect, Element, LocalFlow, Source
from wtp.flow.model.problem import HoldupModel, Problem
from wtp.flow.model.switches import Switches
from wtp.flow.model.zone import Zone
from wtp.flow.physics.stream import stream_from
from wtp.numerics.elementwise import Real, every


def elements_of(problem: Problem) -> list[Element]:
    """Everything that acts on the stream. A zone that neither gives nor takes fluid is left out."""
    zones = list(_zones(problem))
    problem = without_level(problem)  # It only reports, and may lie at an end of the well.
    for device in problem.devices:
        _check_device(problem, device)
    at_rest = not zones and every(problem.mass_rate == 0)
    pipe = _pipe(problem, "no-slip" if at_rest else problem.holdup_model)
    shut_in = every(problem.mass_rate == 0)
    devices = [device for device in problem.devices if not (shut_in and device.source)]
    return [pipe, *zones, *_mixing(problem), *_changes_of_bore(problem), *devices]


def edges_of(elements: Sequence[Element]) -> list[float]:
    """The depths at which a solver must cut the well, so that no piece straddles an element."""
    return [edge for element in elements for edge in (element.top, element.bottom)]


def lowest_reservoir_source(problem: Problem, elements: Sequence[Element]) -> Element | None:
    """The lowest flowing zone, below which the fluid is at rest. None in a well with no zones."""
    devices = {id(device) for device in problem.devices}
    zones = (element for element in elements if element.source and id(element) not in devices)
    return max(zones, key=lambda element: element.bottom, default=None)


def falling_film(problem: Problem, top: float, bottom: float) -> Element:
    """What to add to the elements of a full stretch of pipe, for the water to fall freely there."""
    return FallingFilm(top=top, bottom=bottom, pipe=_pipe(problem, problem.holdup_model))


def spill(md: float, pressure: float) -> Element:
    return Spill(top=md, bottom=md, pressure=pressure)


def liquid_level(
    md: float, vapor_pressure: float, flows: bool, backs_up_above: tuple[float, ...]
) -> Device:
    return LevelUnderVapor(
        top=md, bottom=md, vapor_pressure=vapor_pressure, flows=flows, backs_up_above=backs_up_above
    )


def level_under_gas(
    problem: Problem, md: float, basis: LevelBasis, ranges: tuple[PressureRange, ...], warns: bool
) -> Device:
    return LevelUnderGas(
        top=md,
        bottom=md,
        basis=basis,
        ranges=ranges,
        warns=warns,
        is_at_top=md <= problem.well.top,
        is_at_bottom=md >= problem.well.bottom,
        system=problem.unit_system,
    )


def level_of(problem: Problem) -> Element | None:
    """The liquid level that was found in a solved well, if it has one."""
    return next((each for each in problem.devices if LEVEL_KEY in each.summary_keys), None)


def without_level(problem: Problem) -> Problem:
    level = level_of(problem)
    if level is None:
        return problem
    return replace(problem, devices=tuple(each for each in problem.devices if each is not level))


def total_effect(elements: Sequence[Element], at: LocalFlow) -> Effect:
    """What these elements do together, with what follows from their sources."""
    if len(elements) == 1 and not elements[0].source:
        return elements[0].effect(at)
    pressure_loss: Real = 0.0
    heat: Real = 0.0
    inflow_enthalpy: Real = 0.0
    speedup: Real = 0.0
    composition_enthalpy: Real = 0.0
    hydraulics = None
    switches: Switches = {}
    for element in elements:
        own = element.effect(at)
        pressure_loss = pressure_loss + own.pressure_loss
        heat = heat + own.heat
        inflow_enthalpy = inflow_enthalpy + own.inflow_enthalpy
        speedup = speedup + own.speedup
        composition_enthalpy = composition_enthalpy + own.composition_enthalpy
        hydraulics = own.hydraulics or hydraulics
        switches |= own.switches or {}
        if element.source and not element.source.leaves:
            # Inflow arrives at rest, so the stream spends momentum and energy to carry it along.
            rate, velocity = element.source.rate, at.mass_flux / at.mixed.state.density
            pressure_loss = pressure_loss + rate * velocity / at.bore.area
            inflow_enthalpy = inflow_enthalpy - rate * velocity**2 / 2
    return Effect(
        pressure_loss, heat, inflow_enthalpy, speedup, composition_enthalpy, hydraulics, switches
    )


def _pipe(problem: Problem, holdup_model: HoldupModel) -> Pipe:
    return Pipe(
        top=problem.well.top,
        bottom=problem.well.bottom,
        holdup_model=holdup_model,
        gravity_multiplier=problem.gravity_multiplier,
        friction_multiplier=problem.friction_multiplier,
    )


def _zones(problem: Problem) -> Iterator[Element]:
    rates: Sequence[tuple[Real, bool]]
    if problem.crossflows:
        rates = [(abs(rate), rate < 0) for rate in problem.zone_rates]
    else:
        rates = [(zone.share * problem.mass_rate, problem.injection) for zone in problem.zones]
    for zone, (rate, leaves) in zip(problem.zones, rates, strict=True):
        if not every(rate == 0):
            yield zone_flow(problem, zone, rate, leaves=leaves)


def zone_flow(problem: Problem, zone: Zone, rate: Real, *, leaves: bool) -> Element:
    """A zone through which this many kg/s enter the well, or leave it."""
    return ZoneFlow(
        top=zone.top,
        bottom=zone.bottom,
        source=Source(rate / (zone.bottom - zone.top), zone.water_fraction, leaves),
        zone=zone,
        own_stream=stream_from(problem, zone),
        has_own_fluid=problem.commingled is not None,
    )


def _mixing(problem: Problem) -> Iterator[Element]:
    if problem.commingled:
        for top, bottom in problem.commingled.changing_stretches:
            yield Mixing(top=top, bottom=bottom, commingled=problem.commingled)


def _changes_of_bore(problem: Problem) -> Iterator[Element]:
    for upper, lower in itertools.pairwise(problem.well.sections):
        if not every(upper.area == lower.area):
            md = upper.bottom
            yield ChangeOfBore(top=md, bottom=md, area_above=upper.area, area_below=lower.area)


def _check_device(problem: Problem, device: Element) -> None:
    """A case's own checks should have refused these, so each is a fault in the program."""
    well, name = problem.well, type(device).__name__
    if not well.top <= device.top <= device.bottom <= well.bottom:
        raise ValueError(f"The {name} does not lie within the well.")
    if device.is_point and (device.source or device.top in (well.top, well.bottom)):
        raise ValueError(f"The {name} is a point, so it can have no source, nor lie at an end.")
    if device.source and device.source.leaves != problem.injection:
        raise ValueError(f"The source of the {name} must enter a producer, or leave an injector.")
