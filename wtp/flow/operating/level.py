"""A water injector whose known pressure may be too low to fill it: the search for its level.

`level_plan.py` places the level from the temperatures of the last march, and the well is then
marched with that level. What the march misses the known pressure by corrects the next plan.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from wtp.errors import SolverError
from wtp.flow.elements.path import falling_film, liquid_level, spill
from wtp.flow.model.failures import Cause, Stopped
from wtp.flow.model.problem import Boundary, Problem
from wtp.flow.operating.level_plan import Fall, WaterColumn, has_device, plan_column, step_depths
from wtp.flow.physics.friction import friction_factor
from wtp.flow.steady.inlet import inlet_parts
from wtp.flow.steady.legs import FlowingLeg, Leg, PointLeg
from wtp.flow.steady.route import route, upstream_of
from wtp.flow.steady.single.march import Solved, march, march_to_boundary, with_devices_as_met
from wtp.flow.steady.single.tracks import marched
from wtp.flow.steady.unfilled_legs import EmptyLeg, FallingLeg
from wtp.fluids.aqueous.water import RANGE, Water, vapor_pressure, water_of_gravity
from wtp.numerics.elementwise import Array, Mask, Real, maximum, minimum, some
from wtp.units import ATMOSPHERE, GRAVITY, LENGTH, PRESSURE, show

# For `may_have_level`, which takes the water at its heaviest and its friction at its least.
_COLD_DENSITY_RATIO = 1.003  # to the standard density
_MEAN_COMPRESSIBILITY = 2.6e-10  # per Pa of the pressure at a column's foot
_HOT_VISCOSITY = 1e-4  # Pa s
_BOILING_ENTHALPY = 419e3  # J/kg at 1 atm, on the steam tables' datum
_CLEAR_OF_BOILING = 1.3  # times the vapour pressure

# The first marches take water that cannot boil, since the vapour's pressure is not yet known.
_LIQUID_PASSES, _MAX_PASSES = 2, 30
_HOTTEST_LIQUID = 575.0  # K
# These are shares of the known pressure. A first plan that stays above the first is surely full.
_SURELY_FULL, _FIRST_SLACK, _SLACK, _TOLERANCE = 0.03, 0.03, 2e-4, 2e-6
_LEAST_SLACK, _LEAST_TOLERANCE = 1000.0, 5.0  # Pa
_VAPOR_TOLERANCE = 0.002  # relative
_SHORTEST_LEG = 1e-5  # m


def may_have_level(problem: Problem) -> Mask:
    """Whether each well injects water below 100 degC, and its known pressure may not fill it.

    It is quick, and errs toward yes.
    """
    if not _injects_water_to_known_pressure(problem):
        return False
    boundary, well = problem.boundary, problem.well
    if boundary.inlet_enthalpy is not None:
        is_liquid = boundary.inlet_enthalpy - (problem.steam_table_zero or 0.0) < _BOILING_ENTHALPY
    else:
        assert boundary.inlet_temperature is not None
        is_liquid = vapor_pressure(boundary.inlet_temperature) < ATMOSPHERE
    if any(device.does_work for device in problem.devices):
        return is_liquid  # The pressure above a pump is lower than the bound below.
    compression = 1 + _MEAN_COMPRESSIBILITY * boundary.pressure
    density = _liquid_of(problem).standard_density * _COLD_DENSITY_RATIO * compression
    weight = problem.gravity_multiplier * GRAVITY * density
    top_tvd, known_tvd = well.trajectory.tvd_at(np.array([well.top, boundary.md])).tolist()
    may_be_short = is_liquid & (boundary.pressure - weight * (known_tvd - top_tvd) < ATMOSPHERE)
    if not some(may_be_short):
        return False
    return may_be_short & (_lowest_pressure(problem, density, weight) < ATMOSPHERE)


def _injects_water_to_known_pressure(problem: Problem) -> bool:
    """Whether it injects water alone, which may be liquid, and its wellhead pressure is open."""
    if not problem.injection or problem.inlet_pressure_is_known:
        return False
    return problem.steam_table_zero is not None and problem.boundary.inlet_vapor_fraction is None


def _lowest_pressure(problem: Problem, density: Real, weight: Real) -> Real:
    """A lower bound on the pressure above the known one, with the friction above the zones."""
    known_md = problem.boundary.md
    whole_rate_to = min([known_md, *(zone.top for zone in problem.zones)])
    lowest = pressure = problem.boundary.pressure
    for piece in reversed(problem.well.segments([known_md, whole_rate_to])):
        if piece.top >= known_md:
            continue
        (top_tvd, _), (bottom_tvd, _) = piece.curve.at(piece.top), piece.curve.at(piece.bottom)
        pressure = pressure - weight * (bottom_tvd - top_tvd)
        if piece.bottom <= whole_rate_to:
            diameter, flux = (
                piece.section.hydraulic_diameter,
                problem.mass_rate / piece.section.area,
            )
            reynolds = maximum(flux * diameter / _HOT_VISCOSITY, 1.0)
            factor = friction_factor(reynolds, piece.section.roughness / diameter)
            friction = problem.friction_multiplier * factor * flux**2 / (2 * density * diameter)
            pressure = pressure + friction * (piece.bottom - piece.top)
        lowest = minimum(lowest, pressure)
    return lowest


def _liquid_of(problem: Problem) -> Water:
    """The well's water, as a model that cannot boil."""
    fluid = getattr(problem.fluid, "liquid", problem.fluid)
    return fluid if isinstance(fluid, Water) else water_of_gravity(1.0)


def with_water_kept_liquid(problem: Problem) -> Problem:
    """An injector whose water cannot boil, as it is taken not to while it falls to a level."""
    boundary = problem.boundary
    if boundary.inlet_enthalpy is not None:
        flowing = problem if problem.mass_rate else problem.with_mass_rate(1.0)
        temperature = _liquid_inlet_temperature(flowing, route(flowing)[0])
        boundary = replace(boundary, inlet_enthalpy=None, inlet_temperature=temperature)
    fluids = replace(problem.fluids, main=_liquid_of(problem))
    return replace(problem, fluids=fluids, boundary=boundary)


def march_full_or_to_level(problem: Problem, legs: Sequence[Leg], guess: float | None) -> Solved:
    """As `march_to_boundary`, but a water injector need not be full. Raises `Stopped`.

    Water above 100 degC may as well enter with its steam. So it has a level only if no such stream
    meets the known pressure.
    """
    if may_have_level(problem):
        return _march_to_level(problem, legs) or march_to_boundary(problem, legs, guess)
    try:
        return march_to_boundary(problem, legs, guess)
    except Stopped:
        if _injects_water_to_known_pressure(problem) and legs[0].flows:
            with suppress(Stopped):
                if solved := _march_to_level(problem, legs):
                    return solved
        raise


def _march_to_level(problem: Problem, legs: Sequence[Leg]) -> Solved | None:
    """The well with its level, or only just full. None if it is for the usual search."""
    if not legs[0].downward:  # It is at rest.
        legs = [replace(leg, downward=True) for leg in reversed(legs)]
    temperature = _liquid_inlet_temperature(problem, legs[0])
    return None if temperature is None else _LevelSearch(problem, legs, temperature).solve()


def _liquid_inlet_temperature(problem: Problem, first: Leg) -> float | None:
    """That of the water which enters a little above its boiling pressure. None if it is steam."""
    try:
        roughly = inlet_parts(problem, first, problem.boundary.pressure + ATMOSPHERE).fluid
        pressure = max(ATMOSPHERE, _CLEAR_OF_BOILING * float(vapor_pressure(roughly.temperature)))
        inlet = inlet_parts(problem, first, pressure).fluid
    except SolverError:
        return None  # The usual search will say why.
    has_steam = inlet.phases and inlet.phases.gas_mass_fraction
    return (
        None if has_steam or inlet.temperature > RANGE.temperature[1] else float(inlet.temperature)
    )


class _LevelSearch:
    def __init__(self, problem: Problem, legs: Sequence[Leg], temperature: float) -> None:
        """`temperature` is the inlet's."""
        self.problem, self.legs = problem, legs
        self.upstream = upstream_of(legs, problem.boundary.md)
        self.depths = step_depths(self.upstream)
        self.known = float(problem.boundary.pressure)
        self.flows = legs[0].flows
        # Water cannot be followed as it falls past a zone that takes it.
        beyond = (leg.span[0] for leg in legs if leg.sources or leg.flows != self.flows)
        self.deepest_level = min(problem.boundary.md, next(beyond, problem.well.bottom))

        boundary = Boundary(
            pressure=self.known, md=problem.boundary.md, inlet_temperature=temperature
        )
        fluids = replace(problem.fluids, main=_liquid_of(problem))
        self.liquid = replace(problem, fluids=fluids, boundary=boundary)
        self.temperatures: Array = np.full(len(self.depths), temperature)

    def solve(self) -> Solved | None:
        slack = _LEAST_SLACK + _SLACK * self.known
        column = self._plan(self.known, slack + _FIRST_SLACK * self.known)
        if not column.falls and column.lowest_pressure > ATMOSPHERE + _SURELY_FULL * self.known:
            return None
        aim, tolerance = self.known, max(_TOLERANCE * self.known, _LEAST_TOLERANCE)
        for number in range(_MAX_PASSES):
            is_too_deep = bool(column.falls) and column.falls[0].bottom >= self.deepest_level
            if is_too_deep and number:
                raise self._too_deep(column.falls[0])
            is_exact = number >= _LIQUID_PASSES
            problem, legs = (self.problem, self.legs) if is_exact else (self.liquid, self.upstream)
            trial = march(problem, self._with_falls(legs, column), column.wellhead_pressure)
            if trial.stopped:
                if not column.falls:
                    return None
                if not column.spills or slack > self.known:
                    raise trial.stopped
                slack *= 4
                column = self._plan(aim, slack + (0 if number else _FIRST_SLACK * self.known))
                continue

            there = marched(trial.tracks, self.depths)
            self.temperatures = np.minimum(there.temperature, _HOTTEST_LIQUID)
            miss = np.asarray(there.pressure).item(-1) - self.known
            if number:  # The first plan had only a guess of the temperatures.
                aim -= miss
            used, column = column, self._plan(aim, slack)
            if is_exact and abs(miss) < tolerance and _have_same_vapor(used, column):
                problem = self._with_level(with_devices_as_met(problem, trial.tracks), used)
                return Solved(trial.tracks, boils_at_inlet=False, problem=problem)
        detail = (
            "The search for the liquid level does not converge. Give a pressure at another depth."
        )
        raise Stopped(
            Cause.LEAP, self.problem.boundary.md, self.known, self.temperatures[-1], detail
        )

    def _plan(self, pressure: float, slack: float) -> WaterColumn:
        liquid = self.liquid.with_pressure(pressure)
        return plan_column(liquid, self.upstream, self.depths, self.temperatures, slack)

    def _with_falls(self, legs: Sequence[Leg], column: WaterColumn) -> list[Leg]:
        """The legs of the full well, with those of each fall and each spill in their places."""
        falls = [
            fall._replace(bottom=min(fall.bottom, self.deepest_level)) for fall in column.falls
        ]
        cuts = [*(fall.bottom for fall in falls), *column.spills]
        changed: list[Leg] = []
        for leg in legs:
            if not leg.has_length:
                md = float(leg.depth(0.0))
                is_in_a_fall = any(fall.top <= md < fall.bottom for fall in falls)
                if has_device(self.problem, md) or not is_in_a_fall:
                    changed.append(leg)
                continue
            for piece in _cut(leg, cuts):
                top, bottom = piece.span
                if top in column.spills:
                    changed.append(_spill_leg(piece, column.spills[top]))
                is_in_a_fall = any(fall.top < (top + bottom) / 2 < fall.bottom for fall in falls)
                changed.append(self._unfilled(piece) if is_in_a_fall else piece)
        return changed

    def _unfilled(self, leg: Leg) -> Leg:
        if not leg.flows:
            return EmptyLeg(
                segment=leg.segment, downward=True, water_fraction=0.0, gravity_multiplier=1.0
            )
        full = cast(FlowingLeg, leg)
        return FallingLeg(
            segment=full.segment,
            downward=True,
            elements=(*full.elements, falling_film(self.problem, *full.span)),
            mass_rate=full.mass_rate,
            water_rate=full.water_rate,
        )

    def _with_level(self, problem: Problem, column: WaterColumn) -> Problem:
        if not column.falls:
            return problem
        _, level, pressure = column.falls[0]
        backs_up_above = tuple(sorted(md for md in column.spills if md < level))
        return problem.with_devices(liquid_level(level, pressure, self.flows, backs_up_above))

    def _too_deep(self, fall: Fall) -> Stopped:
        problem, system = self.problem, self.problem.unit_system
        if fall.bottom >= problem.boundary.md:
            detail = (
                f"The water boils at {show(self.known, PRESSURE, system)}, so the liquid level "
                f"lies below {problem.pressure_place_text}. Give a pressure from below the level."
            )
        else:
            detail = (
                f"The liquid level would lie near {show(round(fall.bottom), LENGTH, system)}, "
                f"below the top of the zones at {show(self.deepest_level, LENGTH, system)}. Water "
                "that falls past a zone is not modelled. Leave out any zone above the level, or "
                "check the well's pressure."
            )
        return Stopped(
            Cause.LEVEL_TOO_DEEP, fall.bottom, fall.pressure, self.temperatures[-1], detail
        )


def _have_same_vapor(first: WaterColumn, second: WaterColumn) -> bool:
    """A fall that only one of them has is of no length, since the march met the known pressure."""
    pairs = zip(first.falls, second.falls, strict=False)
    return all(abs(one.pressure / other.pressure - 1) < _VAPOR_TOLERANCE for one, other in pairs)


def _cut(leg: Leg, cuts: Sequence[float]) -> Iterator[Leg]:
    """A leg in pieces. One along which the rate changes is left whole."""
    top, bottom = leg.span
    for md in () if leg.sources else sorted(cuts):
        if top + _SHORTEST_LEG < md < bottom - _SHORTEST_LEG:
            yield replace(leg, segment=leg.segment._replace(top=top, bottom=md))
            top = md
    yield replace(leg, segment=leg.segment._replace(top=top))


def _spill_leg(below: Leg, pressure: float) -> Leg:
    md = below.span[0]
    mass_rate, water_fraction = below.rates(md)
    return PointLeg(
        segment=below.segment,
        downward=True,
        elements=(spill(md, pressure),),
        mass_rate=mass_rate,
        water_fraction=water_fraction,
        area_before=below.segment.section.area,
    )
