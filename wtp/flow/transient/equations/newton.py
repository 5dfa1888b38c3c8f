"""How far a solution of the linearised balances can be trusted, and the state that it leads to."""

import math
from typing import NamedTuple

import numpy as np

from wtp.flow.transient.bore.contents import MASS, OIL, PRESSURE, THERMAL, WATER
from wtp.flow.transient.bore.materials import MOST_WATER
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.state import CAVITY_SCALE, FLOW, VAPOR_FILL
from wtp.flow.transient.equations.balances import Balances, Changes
from wtp.fluids.reference.saturation import SaturationLine
from wtp.numerics.elementwise import Array, Real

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


def distance(balances: Balances, changes: Changes) -> Distance:
    about = balances.about
    row, contents, grid = about.row, about.contents, about.grid
    variables, excess = changes.variables, about.unknowns[PRESSURE]
    inlet = row.inlet.node
    if row.inlet.share_before_boiling(about.pressure[inlet], variables[PRESSURE, inlet]) < 1:
        return Distance(_FAR, _FAR)
    after = excess + changes.unknowns[PRESSURE]
    past_filling_or_emptying = np.where(excess < 0, after, -after)  # Pa
    if (past_filling_or_emptying > 10 * _JUST_PAST).any():
        return Distance(_FAR, _FAR)

    near_thermal: Real = _NEAR_TEMPERATURE
    if row.materials.in_enthalpy:  # Where it boils, its density tells how far it has come.
        boils = about.state.inverse_cp < 1e-9
        near_thermal = np.where(boils, 10 * _NEAR_ENTHALPY, _NEAR_ENTHALPY)
    near_pressure = _NEAR_PRESSURE * about.pressure + _LEAST_NEAR_PRESSURE
    in_state = abs(variables[THERMAL]) / near_thermal, abs(variables[PRESSURE]) / near_pressure

    flow, fill = abs(about.unknowns[FLOW]), np.append(about.fill, 1.0)
    near_share = _NEAR_FLOW if row.flows else _NEAR_FLOW_AT_REST
    near_flow = near_share * (flow + 0.1 * (flow * fill).max())
    near_flow += _NEAR_VELOCITY * grid.face_area / fill
    in_flow = [
        abs(_relative_density_change(balances, changes)).max() / _NEAR_DENSITY,
        (abs(changes.unknowns[FLOW]) / near_flow).max(),
        abs(changes.unknowns[PRESSURE] * (excess < 0)).max() / (CAVITY_SCALE * _NEAR_FILL),
    ]
    if contents.gas is not None:
        in_flow.append(abs(void_change(balances, changes)).max() / _NEAR_VOID)
    return Distance(float(np.max(in_state)), float(np.max(in_flow)))


def _relative_density_change(balances: Balances, changes: Changes) -> Array:
    about = balances.about
    slopes = about.contents.slopes(about.contents.total[MASS])[:, :-1]
    return (slopes * changes.variables).sum(axis=0) / about.density


def void_change(balances: Balances, changes: Changes) -> Array:
    contents = balances.about.contents
    return (contents.slopes(contents.void)[:, :-1] * changes.variables).sum(axis=0)


def moved(balances: Balances, changes: Changes, share: float = 1.0) -> Array:
    """The unknowns after a share of these changes, as far as one iteration may take each.

    What a cubic metre holds is nearly linear in a step, but what a kilogram holds is not: a trace
    of gas can fill a node. So the fractions, and a boiling fluid's enthalpy, follow the former.
    """
    about = balances.about
    old, change = about.unknowns, share * changes.unknowns
    in_enthalpy = about.row.materials.in_enthalpy

    by_mass = 1 / np.maximum(1 + share * _relative_density_change(balances, changes), 0.2)
    if about.contents.gas is not None:
        by_mass /= np.maximum(abs(share * void_change(balances, changes)) / _MOST_VOID, 1.0)
    change[[OIL, WATER, *[THERMAL] * in_enthalpy], :-1] *= by_mass
    most_thermal = _MOST_ENTHALPY if in_enthalpy else _MOST_TEMPERATURE
    change[THERMAL] = change[THERMAL].clip(-most_thermal, most_thermal)
    most_flow = abs(old[FLOW]) + _MOST_VELOCITY * about.grid.face_area
    change[FLOW] = change[FLOW].clip(-most_flow, most_flow)

    new = old + change
    # A flow that turns round keeps its mass rate, if it then comes from a denser node.
    density = about.density * about.fill
    denser_below = np.r_[1.0, density[1:] / density[:-1], 1.0]
    turns = new[FLOW] * old[FLOW] < 0
    new[FLOW] /= np.maximum(turns * np.where(old[FLOW] > 0, denser_below, 1 / denser_below), 1.0)
    new[OIL], new[WATER] = new[OIL].clip(0.0, 1.0), new[WATER].clip(0.0, MOST_WATER)
    new[PRESSURE] = _moved_pressures(old[PRESSURE], change[PRESSURE])
    if saturation := about.row.materials.saturation:
        _follow_saturation(saturation, about, share * changes.variables, new)
    return new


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
    has_vapor = np.r_[void > 0, False] | np.r_[False, void > 0]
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
