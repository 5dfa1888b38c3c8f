"""How far a solution of the linearised balances can be trusted, and the state that it leads to."""

import math
from typing import NamedTuple

import numpy as np

from wtp.flow.transient.bore.contents import OIL, PRESSURE, THERMAL, WATER
from wtp.flow.transient.bore.materials import MOST_WATER
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.state import CAVITY_SCALE, FLOW, VAPOR_FILL
from wtp.flow.transient.equations.balances import Changes
from wtp.fluids.reference.saturation import SaturationLine
from wtp.numerics.elementwise import Array, Real, padded

# How far a solution may lie from the state about which the balances were linearised.
_NEAR_TEMPERATURE, _NEAR_ENTHALPY = 1.0, 2500.0  # K and J/kg
_NEAR_PRESSURE, _NEAR_DENSITY = 0.01, 0.02  # of themselves
_LEAST_NEAR_PRESSURE = 2e3  # Pa
_NEAR_VOID, _NEAR_FILL = 0.02, 0.02
_NEAR_FLOW, _NEAR_FLOW_AT_REST = 0.03, 0.15  # of itself
_NEAR_VELOCITY = 3e-3  # m/s
_FAR = 10.0  # a distance at which a solution is never accepted

# The limits of one iteration.
_MOST_TEMPERATURE, _MOST_ENTHALPY = 40.0, 4e5  # K and J/kg
_MOST_PRESSURE_FALL, _MOST_PRESSURE_RISE = 0.4, 1.0  # of the pressure and 1 bar
_MOST_VOID = 0.35
_MOST_VELOCITY = 2.0  # m/s, beside the velocity itself
_MOST_VAPOR_RISE = 1.0  # of the pressure
_MOST_COOLING = 4e4  # J/kg
_FIRST_VOID, _JUST_PAST_BOILING = 0.03, 100.0  # a share of the volume, and J/kg
_JUST_PAST = 100.0  # Pa, by which a node passes from full to not full, or back


class Distance(NamedTuple):
    """How far a solution lies from the state of the linearisation, which holds up to 1."""

    in_state: float  # the pressure and the temperature
    in_flow: float  # the amounts of the phases, and their rates

    @property
    def whole(self) -> float:
        return max(self) if math.isfinite(sum(self)) else math.nan

    @property
    def is_at_a_leap(self) -> bool:
        """Whether the solution is as near as it can come, if a property leaps where it lies."""
        return self.in_state <= 2 and self.in_flow < _FAR


class Neighbourhood:
    """The changes for which the straight lines about one state hold."""

    def __init__(self, about: StreamAtNodes) -> None:
        self._about, row = about, about.row
        self._near_state = np.empty((2, about.grid.size))
        self._near_state[PRESSURE] = _NEAR_PRESSURE * about.pressure + _LEAST_NEAR_PRESSURE
        self._near_state[THERMAL] = _NEAR_TEMPERATURE
        if row.materials.in_enthalpy:  # Where it boils, its density tells how far it has come.
            boils = about.state.inverse_cp < 1e-9
            self._near_state[THERMAL] = np.where(boils, 10 * _NEAR_ENTHALPY, _NEAR_ENTHALPY)
        flow, fill = abs(about.unknowns[FLOW]), padded(about.fill, after=1.0)
        near_share = _NEAR_FLOW if row.flows else _NEAR_FLOW_AT_REST
        self._near_flow = near_share * (flow + 0.1 * (flow * fill).max())
        self._near_flow += _NEAR_VELOCITY * about.grid.face_area / fill
        self._is_emptying = about.unknowns[PRESSURE] < 0
        self._has_cavity = bool(self._is_emptying.any())

    def distance(self, changes: Changes) -> Distance:
        about, variables = self._about, changes.variables
        inlet, pressure_change = about.row.inlet, changes.unknowns[PRESSURE]
        at_inlet = about.pressure[inlet.node], variables[PRESSURE, inlet.node]
        after = about.unknowns[PRESSURE] + pressure_change
        past_filling_or_emptying = np.where(self._is_emptying, after, -after).max()  # Pa
        if inlet.share_before_boiling(*at_inlet) < 1 or past_filling_or_emptying > 10 * _JUST_PAST:
            return Distance(_FAR, _FAR)

        in_flow = [
            _relative_density_change(about, changes) / _NEAR_DENSITY,
            changes.unknowns[FLOW] / self._near_flow,
        ]
        if self._has_cavity:
            in_flow.append(pressure_change * self._is_emptying / (CAVITY_SCALE * _NEAR_FILL))
        if about.contents.gas is not None:
            in_flow.append(_void_change(about, changes) / _NEAR_VOID)
        in_state = variables[:2] / self._near_state
        return Distance(float(abs(in_state).max()), float(abs(np.concatenate(in_flow)).max()))


def _relative_density_change(about: StreamAtNodes, changes: Changes) -> Array:
    return (about.relative_density_slopes * changes.variables).sum(axis=0)


def _void_change(about: StreamAtNodes, changes: Changes) -> Array:
    contents = about.contents
    return (contents.slopes(contents.void)[:, :-1] * changes.variables).sum(axis=0)


def moved(about: StreamAtNodes, changes: Changes, share: float = 1.0) -> Array:
    """The unknowns after a share of these changes, as far as one iteration may take each.

    What a cubic metre holds is nearly linear in a step, but what a kilogram holds is not: a trace
    of gas can fill a node. So the fractions, and a boiling fluid's enthalpy, follow the former.
    """
    old, change = about.unknowns, share * changes.unknowns
    in_enthalpy = about.row.materials.in_enthalpy

    if by_mass_places := [*about.contents.places[OIL:], *[THERMAL] * in_enthalpy]:
        by_mass = 1 / np.maximum(1 + share * _relative_density_change(about, changes), 0.2)
        if about.contents.gas is not None:
            by_mass /= np.maximum(abs(share * _void_change(about, changes)) / _MOST_VOID, 1.0)
        change[by_mass_places, :-1] *= by_mass
    change[THERMAL] = _within(change[THERMAL], _MOST_ENTHALPY if in_enthalpy else _MOST_TEMPERATURE)
    change[FLOW] = _within(change[FLOW], abs(old[FLOW]) + _MOST_VELOCITY * about.grid.face_area)

    new = old + change
    turns = new[FLOW] * old[FLOW] < 0
    if turns.any():  # Such a flow keeps its mass rate, if it then comes from a denser node.
        density = about.density * about.fill
        denser_below = padded(density[1:] / density[:-1], before=1.0, after=1.0)
        denser = np.where(old[FLOW] > 0, denser_below, 1 / denser_below)
        new[FLOW] /= np.maximum(turns * denser, 1.0)
    if by_mass_places:
        new[OIL], new[WATER] = new[OIL].clip(0.0, 1.0), new[WATER].clip(0.0, MOST_WATER)
    new[PRESSURE] = _moved_pressures(old[PRESSURE], change[PRESSURE])
    if saturation := about.row.materials.saturation:
        _follow_saturation(saturation, about, share * changes.variables, new)
    return new


def _within(change: Array, most: Real) -> Array:
    return np.minimum(np.maximum(change, -most), most)


def _follow_saturation(
    saturation: SaturationLine, about: StreamAtNodes, variables: Array, new: Array
) -> None:
    """Where the fluid boils, move its void and not its enthalpy. Stop just past a phase boundary.

    A trace of vapour fills a node, so its enthalpy is a poor guide to what it holds.
    """
    by_version = about.contents.fluids_own_void
    void = by_version[0, :-1]
    # A vapour's density follows its pressure, however low that is.
    old = about.unknowns[PRESSURE]
    has_vapor = padded(void > 0, after=False) | padded(void > 0, before=False)
    highest = np.where(has_vapor, old + _MOST_VAPOR_RISE * about.face_pressure, np.inf)
    new[PRESSURE] = new[PRESSURE].clip(old / 2, highest)
    pressure = about.row.state_pressure(about.cavity_pressure + np.maximum(new[PRESSURE], 0.0))
    before, after = saturation.at(about.pressure), saturation.at(pressure)
    enthalpy, by_enthalpy = about.unknowns[THERMAL, :-1], new[THERMAL, :-1]

    change = (about.contents.slopes(by_version)[:, :-1] * variables).sum(axis=0)
    wanted = void + change.clip(-_MOST_VOID, _MOST_VOID)
    boiling = enthalpy + after.enthalpy_at(wanted.clip(0.0, 1.0)) - before.enthalpy_at(void)
    boiling += _JUST_PAST_BOILING * ((wanted > 1) * 1.0 - (wanted < 0))
    liquid = np.minimum(by_enthalpy, after.enthalpy_at(void + _FIRST_VOID))
    gas = np.maximum(by_enthalpy, after.enthalpy_at(void - _FIRST_VOID / 10))
    found = np.where(void <= 0, liquid, np.where(void >= 1 - 1e-12, gas, boiling))
    is_below_critical = np.isfinite(before.temperature + after.temperature)
    found = np.where(is_below_critical, found, by_enthalpy)
    # No node runs far ahead of the coldest, since the fluid may freeze there.
    room = min(_MOST_COOLING, (enthalpy.min() - saturation.lowest_enthalpy) / 2)
    new[THERMAL, :-1] = np.maximum(found, enthalpy.min() - max(room, _JUST_PAST_BOILING))


def _moved_pressures(old: Array, change: Array) -> Array:
    """A node stops just past the point at which it starts to empty, or is full again."""
    wanted, size = old + change, old + CAVITY_SCALE
    full = old + change.clip(-_MOST_PRESSURE_FALL * size, _MOST_PRESSURE_RISE * size)
    if min(old.min(), wanted.min()) >= 0:
        return full
    # A cavity opens where the pressure is lowest, and grows from there.
    is_lowest = (wanted <= np.r_[np.inf, wanted[:-1]]) & (wanted <= np.r_[wanted[1:], np.inf])
    may_open = is_lowest | np.r_[False, old[:-1] < 0] | np.r_[old[1:] < 0, False]
    may_open[-1] = False
    full = np.where(full >= 0, full, np.where(may_open, -_JUST_PAST, old / 2))
    # An emptying node loses at most nine tenths of what it holds.
    emptiest = np.maximum(0.1 * size, VAPOR_FILL / 10 * CAVITY_SCALE) - CAVITY_SCALE
    return np.where(old >= 0, full, wanted.clip(emptiest, _JUST_PAST))
