"""The undisturbed well from which a transient starts: at rest, at its surroundings' temperature."""

import numpy as np

from wtp.errors import ErrorCode, SolverError
from wtp.flow.physics.stream import Stream, mix
from wtp.flow.transient.bore.contents import OIL, PRESSURE, THERMAL, WATER
from wtp.flow.transient.bore.row import HeldPressure, Row
from wtp.flow.transient.bore.state import CAVITY_SCALE, FLOW, VAPOR_FILL
from wtp.fluids.aqueous.water import Water, vapor_pressure
from wtp.numerics.elementwise import Array

_LEAST_CAVITY_PRESSURE, _MOST_CAVITY_PRESSURE = 3e3, 90e3  # Pa
_NEAR_TRIPLE_POINT = 650.0  # Pa, of water
_ABOVE_BOILING = 1.02
_MAX_ITERATIONS, _TOLERANCE, _LOOSE_TOLERANCE = 60, 10.0, 0.5e5  # Pa


def cavity_pressure_of(row: Row) -> float:
    """The pressure over a liquid that does not fill the well: about its vapour's."""
    if row.materials.in_enthalpy:  # It boils before it leaves a cavity.
        return _NEAR_TRIPLE_POINT
    if type(row.materials.model) is not Water:
        return _LEAST_CAVITY_PRESSURE
    warmest = max(row.grid.ambient.item(0), float(row.problem.boundary.inlet_temperature or 0.0))
    boiling = _ABOVE_BOILING * float(vapor_pressure(warmest))
    return min(max(boiling, _LEAST_CAVITY_PRESSURE), _MOST_CAVITY_PRESSURE)


def undisturbed(row: Row, cavity_pressure: float) -> Array:
    """The unknowns of a column of the row's stream. A gas well has lost its free water."""
    grid = row.grid
    unknowns = np.zeros((FLOW + 1, grid.size + 1))
    unknowns[THERMAL, :-1] = grid.ambient
    unknowns[OIL], unknowns[WATER] = row.stream
    known = _pressure_at_rest(row)
    if row.materials.in_enthalpy:
        return _boiling_column(row, known, unknowns, cavity_pressure)

    excess = np.full(grid.size + 1, known.pressure - cavity_pressure)
    for _ in range(_MAX_ITERATIONS):
        pressure = grid.at_nodes(cavity_pressure + np.maximum(excess, 0.0))
        density = _fill_nodes(row, unknowns, pressure)
        weights = row.gravity * grid.weights * density
        from_top = np.r_[0.0, weights.cumsum()]
        found = (
            known.pressure
            - cavity_pressure
            + from_top
            - np.interp(known.md, grid.face_md, from_top)
        )
        miss = abs(np.maximum(found, 0.0) - np.maximum(excess, 0.0)).max()
        if not miss > _TOLERANCE:
            break
        # A column that gives off gas answers too strongly to a whole step.
        excess = found if np.ptp(density) < 0.5 * density.max() else (excess + found) / 2
    if not miss < _LOOSE_TOLERANCE:
        raise SolverError(
            "The fluid has no state in the well at rest, from which a transient starts. Check the "
            "first row's pressure.",
            code=ErrorCode.NO_PROPERTIES,
        )
    # Above the level of a liquid, a node holds what the pressure at its foot can carry.
    fill = np.clip(found[1:] / np.maximum(weights, 1e-9), VAPOR_FILL, 1.0)
    unknowns[PRESSURE] = np.where(found < 0, np.append(fill - 1, 0.0) * CAVITY_SCALE, found)
    return unknowns


def _pressure_at_rest(row: Row) -> HeldPressure:
    """The one that the row knows, or else that of the zone which gives the most."""
    if row.known_pressure:
        return row.known_pressure
    zone = max(row.problem.zones, key=lambda zone: zone.ipr.coefficient if zone.ipr else 0.0)
    return HeldPressure(float(zone.reservoir_pressure or 0.0), zone.middle)


def _fill_nodes(row: Row, unknowns: Array, pressure: Array) -> Array:
    """Set what the nodes hold at these pressures, and return its density."""
    materials = row.materials
    parts = materials.parts(pressure, unknowns[THERMAL, :-1], unknowns[OIL, :-1])
    mixed = mix(parts, row.stream.water + 0 * pressure)
    if row.problem.checks.gas_well and mixed.vapor and row.stream.water < 1:
        vapor = mixed.vapor.mass.value
        unknowns[WATER, :-1] = vapor / (1 - row.stream.water + vapor)
        mixed = mix(parts, unknowns[WATER, :-1])
    return mixed.state.density + 0 * pressure


def _boiling_column(
    row: Row, known: HeldPressure, unknowns: Array, cavity_pressure: float
) -> Array:
    """Node by node, away from the known pressure. Above it the column may boil all the way up."""
    grid, materials = row.grid, row.materials
    heads = row.gravity * grid.weights  # Pa for each kg/m3
    first, share = grid.between_faces(known.md)
    _, density = _at_ambient(row, first, known.pressure)
    faces, enthalpies = np.empty(grid.size + 1), unknowns[THERMAL]
    faces[first] = max(known.pressure - share * heads[first] * density, cavity_pressure)
    below = density
    for node in range(first, grid.size):
        middle = faces[node] + heads[node] * below * grid.place_in_cell[node]
        enthalpies[node], below = _at_ambient(row, node, middle)
        faces[node + 1] = faces[node] + heads[node] * below

    line = materials.saturation
    top_ambient = np.interp(grid.face_md, grid.md, grid.ambient)
    boiling = line.pressure_at(np.maximum(top_ambient, line.coldest)) if line else np.nan * faces
    voids = np.full(grid.size, np.nan)
    for node in reversed(range(first)):
        foot, head = faces[node + 1], heads[node]
        middle = foot - head * density * (1 - grid.place_in_cell[node])
        if line and head > 0 and boiling[node] > cavity_pressure:
            phases = line.at(np.array(boiling[node]))
            liquid, gas = 1 / phases.liquid_volume, 1 / phases.gas_volume
            void = (liquid - (foot - boiling[node]) / head) / (liquid - gas)
            if 0 < void < 1:
                faces[node], voids[node] = boiling[node], void
                # This stands only if the node's middle turns out to be above the critical pressure.
                enthalpies[node], _ = _at_ambient(row, node, foot)
                continue
            own = float(line.pressure_at(np.maximum(grid.ambient[node], line.coldest)))
            middle = max(middle, 1.001 * own) if void <= 0 else min(foot, 0.999 * own)
        enthalpies[node], density = _at_ambient(row, node, max(middle, cavity_pressure))
        faces[node] = max(foot - head * density, cavity_pressure)

    unknowns[PRESSURE] = faces - cavity_pressure
    if line:
        at_nodes = line.at(row.state_pressure(faces))
        if_boiling = at_nodes.enthalpy_at(voids)
        enthalpies[:-1] = np.where(np.isnan(if_boiling), enthalpies[:-1], if_boiling)
    return unknowns


def _at_ambient(row: Row, node: int, pressure: float) -> tuple[float, float]:
    """The fluid's own enthalpy, and the density of the stream."""
    temperature = row.grid.ambient.item(node)
    stream = Stream(row.materials.model, row.materials.water)
    enthalpy = stream.fluid.state(float(pressure), temperature).enthalpy
    assert enthalpy is not None
    parts = stream.parts(float(pressure), enthalpy, enthalpy)
    return float(enthalpy), float(mix(parts, row.stream.water).state.density)
