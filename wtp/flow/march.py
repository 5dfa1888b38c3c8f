"""The march from one end of the well to the other, restarted on every leg."""

from collections.abc import Sequence

import numpy as np

from wtp.errors import SolverError
from wtp.flow.balance import Slopes
from wtp.flow.integrate import Stopped, Track, integrate
from wtp.flow.legs import Column, Leg, Pipe, arrival_surplus, stream_of
from wtp.flow.problem import Problem
from wtp.flow.stream import Parts, settle
from wtp.real import Real


def inlet_parts(problem: Problem, leg: Pipe, pressure: Real) -> Parts:
    """The state of the stream where its flow begins."""
    stream, md = stream_of(problem), leg.span[0]
    ambient = leg.segment.ambient_at(md)
    if leg.entries and not problem.injection:
        zone = max((entry.zone for entry in leg.entries), key=lambda zone: zone.bottom)
        return settle(
            stream,
            pressure,
            ambient,
            zone.water_fraction,
            lambda parts: arrival_surplus(problem, zone, ambient, pressure, parts),
        )
    given = problem.inlet_temperature
    return stream.parts(pressure, ambient if given is None else given)


def march(
    problem: Problem, legs: Sequence[Leg], pressure: float, enthalpy: float | None = None
) -> list[Track]:
    """Follow the route from this pressure at its start. Raises `Stopped` if it cannot.

    `enthalpy` is the fluid's at the inlet, where it boils and its temperature cannot tell it.
    """
    stream, tracks, flowing = stream_of(problem), [], False
    y = np.zeros(len(Slopes._fields))
    y[0] = pressure
    for leg in legs:
        y = y.copy()
        if isinstance(leg, Column):
            y[1] = leg.segment.ambient_at(leg.span[0])
        elif isinstance(leg, Pipe) and not flowing:
            flowing, md = True, leg.span[0]
            ambient = leg.segment.ambient_at(md)
            try:
                if enthalpy is None:
                    inlet = inlet_parts(problem, leg, float(y[0])).fluid
                else:
                    inlet = stream.parts(pressure, ambient, enthalpy).fluid
            except SolverError as error:
                temperature = problem.inlet_temperature or ambient
                raise Stopped("fluid", md, y[0], temperature, str(error)) from None
            y[1:3] = inlet.temperature, inlet.enthalpy or 0.0
            if leg.entries and not problem.injection:
                y[-1] = inlet.temperature - ambient
        tracks.append(integrate(leg, stream, y))
        y = tracks[-1].end
    return tracks
