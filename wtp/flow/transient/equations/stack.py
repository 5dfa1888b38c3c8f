"""A state of the well and its nudged copies, side by side, from which the Jacobian is taken.

The first axis of every array here runs through the stack: the state itself, then each unknown
nudged in each colour of `banded.py`, and then each of the rates that are unknowns beside them.
"""

import numpy as np

from wtp.flow.transient.bore.contents import PRESSURE, THERMAL
from wtp.flow.transient.bore.nodes import StreamAtNodes
from wtp.flow.transient.bore.state import FLOW, fill_of
from wtp.flow.transient.equations.banded import COLOURS, coloured
from wtp.numerics.elementwise import Array, padded

_NUDGE = 1e-6  # of an unknown's usual change
_USUAL_PRESSURE, _USUAL_ENTHALPY, _USUAL_FRACTION = 1e5, 2500.0, 0.01  # Pa, J/kg and a share
_USUAL_VELOCITY, _USUAL_RATE = 0.1, 0.1  # m/s and kg/s


def usual_changes(about: StreamAtNodes) -> Array:
    """Of each unknown that can change."""
    thermal = _USUAL_ENTHALPY if about.row.materials.in_enthalpy else 1.0
    usual = _USUAL_PRESSURE, thermal, _USUAL_FRACTION, _USUAL_FRACTION
    flow = _USUAL_VELOCITY * about.grid.bore.area.item(0)
    return np.array([*(usual[place] for place in about.contents.places), flow])


class Stack:
    """No nudge crosses zero, where a flow changes its direction and a node starts to empty."""

    def __init__(self, about: StreamAtNodes, rates: Array) -> None:
        """`rates` are those of the connections, and then the wellhead's."""
        self._about, unknowns, row = about, about.unknowns, about.row
        count, places = unknowns.shape[1], about.contents.places
        self.first_rate = 1 + COLOURS * (len(places) + 1)
        self.size = self.first_rate + len(rates)

        self.nudges = np.repeat(_NUDGE * usual_changes(about)[:, None], count, axis=1)
        self.nudges[0, unknowns[PRESSURE] < 0] *= -1
        flow = unknowns[FLOW]
        self.nudges[-1] = (
            np.where(flow, np.sign(flow), row.direction) * self.nudges[-1] + _NUDGE * flow
        )
        self._by_colour = self.nudges[:, None] * coloured(count)

        self.flow = self._stacked(flow, -1)
        excess = self._stacked(unknowns[PRESSURE], 0)
        self.face_pressure = about.cavity_pressure + np.maximum(excess, 0.0)
        self.fill = fill_of(excess)
        self.pressure = row.state_pressure(self.face_pressure)
        # The entering fluid follows the pressure at the inlet.
        pressure_change = self.pressure[self._rows(0)] - about.pressure
        nodes = np.arange(count - 1)
        self.by_upper_face = pressure_change[nodes % COLOURS, nodes] / self.nudges[0, :-1]
        self.by_lower_face = pressure_change[(nodes + 1) % COLOURS, nodes] / self.nudges[0, 1:]
        self._by_colour[0, :, :-1] = pressure_change
        self._by_colour[0, :, -1] = pressure_change[:, row.inlet.node]
        self._by_colour[1:-1, :, -1] = 0.0

        usual_sign = padded(np.full(len(rates) - 1, -row.direction), after=row.direction)
        self.rate_nudges = (
            np.where(rates, np.sign(rates), usual_sign) * _NUDGE * (_USUAL_RATE + abs(rates))
        )
        self.rates = np.repeat(rates[None], self.size, axis=0)
        self.rates[self.first_rate :] += np.diag(self.rate_nudges)

    def _rows(self, number: int) -> slice:
        first = 1 + COLOURS * (number % len(self.nudges))
        return slice(first, first + COLOURS)

    def _stacked(self, values: Array, number: int) -> Array:
        stacked = np.repeat(values[None], self.size, axis=0)
        stacked[self._rows(number)] += self._by_colour[number]
        return stacked

    def of(self, by_version: Array) -> Array:
        """Quantities of the contents, with the stack in place of their axis of versions."""
        slopes = self._about.contents.slopes(by_version)
        slopes[..., PRESSURE, -1] += slopes[..., THERMAL, -1] * self._about.entering_by_pressure
        *leading, variables, count = slopes.shape
        stacked = np.repeat(by_version[..., :1, :], self.size, axis=-2)
        changes = slopes[..., None, :] * self._by_colour[:-1]
        stacked[..., 1 : 1 + COLOURS * variables, :] += changes.reshape(*leading, -1, count)
        return stacked

    def thermal_change(self) -> Array:
        change = np.zeros((self.size, self.flow.shape[1] - 1))
        change[self._rows(THERMAL)] = self._by_colour[THERMAL, :, :-1]
        return change
