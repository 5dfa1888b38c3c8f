"""Starting a hot-water well, whose cold column is too heavy for it to flow by itself."""

from dataclasses import replace

import numpy as np

from wtp.errors import SolverError, collecting
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.steady.single.tracks import marched
from wtp.flow.transient.bore.materials import is_water
from wtp.flow.transient.bore.row import Control
from wtp.flow.transient.well import TransientWell
from wtp.units import ATMOSPHERE, DAY

LONGEST_KICK_OFF = DAY
KICKED_OFF = (
    "The cold well cannot start by itself. So for the first half of the first row, and at most a "
    "day, it is given the rate and the wellhead pressure of the steady well. Its pressures further "
    "down are too high until then."
)


def kick_off(at_rest: TransientWell) -> Problem | None:
    """The row that starts this well, if it needs one and can then flow as a steady well."""
    row, problem = at_rest.row, at_rest.row.problem
    top = problem.well.top
    is_lifted = any(device.does_work or device.source for device in problem.devices)
    if problem.injection or is_lifted or not (row.flows and is_water(problem.fluid)):
        return None
    needed = ATMOSPHERE
    if row.control is Control.PRESSURE:
        needed = float(problem.boundary.pressure)
    elif row.control is Control.CHOKE and problem.choke:
        needed = float(problem.choke.outlet_pressure)
    if at_rest.pressure_at(top) >= needed:
        return None
    try:
        with collecting():
            steady = solve(problem, find_limit=False)
    except SolverError:
        return None  # The row's own turn will give the error.
    pressure = np.asarray(marched(steady.tracks, np.array([top])).pressure).item()
    return replace(steady.problem.with_pressure(pressure, top), unknowns=None)
