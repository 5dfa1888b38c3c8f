"""A straight-line IPR for zones that have only a share and a reservoir pressure."""

from dataclasses import replace

import numpy as np

from wtp.flow.model.problem import Problem, Unknowns
from wtp.flow.model.zone import Ipr
from wtp.flow.steady.single.march import Solved
from wtp.flow.steady.single.tracks import marched


def can_infer_iprs(problem: Problem) -> bool:
    flowing = [zone for zone in problem.zones if zone.share]
    have_pressures = all(zone.reservoir_pressure is not None for zone in flowing)
    return bool(flowing) and have_pressures and not problem.has_ipr


def inferred_iprs(solved: Solved) -> list[Ipr | None] | None:
    """Each zone's line through its rate in a steady well. None if one has no drawdown there."""
    problem, iprs = solved.problem, list[Ipr | None]()
    for zone, rate in zip(problem.zones, problem.zone_rates, strict=True):
        if not rate or zone.reservoir_pressure is None:
            iprs.append(None)
            continue
        well_pressure = np.asarray(marched(solved.tracks, np.array([zone.middle])).pressure).item()
        drawdown = float(zone.reservoir_pressure) - well_pressure
        if not rate * drawdown > 0:
            return None
        iprs.append(Ipr(rate / drawdown))
    return iprs


def with_pressure_by_ipr(problem: Problem, iprs: list[Ipr | None] | None = None) -> Problem:
    """The problem of a known rate, whose zones' IPRs take the place of its known pressure."""
    zones = problem.zones
    if iprs:
        zones = tuple(replace(zone, ipr=ipr) for zone, ipr in zip(zones, iprs, strict=True))
    has_open_water = bool(problem.unknowns and problem.unknowns.water)
    unknowns = Unknowns(rate=False, pressure=True, water=has_open_water)
    return replace(problem, zones=zones, unknowns=unknowns)
