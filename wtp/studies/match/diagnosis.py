"""Why a model does not fit its logs, from the shape of what is left.

Each usual fault is put into the model in turn, while the unknowns and the nuisance parameters may
move as well. A fault is named only if it then explains much of the misfit, and more than any other.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wtp.errors import WtpError
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.numerics.elementwise import Array, BoolArray, IndexArray
from wtp.studies.fitting.residuals import SPARE_READINGS, white_noise
from wtp.studies.match.cold_spots import cold_spots
from wtp.studies.match.inputs import depth_range
from wtp.studies.match.nuisance import with_geotherm_moved
from wtp.studies.match.readings import MAX_DEPTH_SHIFT, LogReadings, in_zones
from wtp.studies.match.regression import NuisanceRegression
from wtp.studies.match.steady.entries import entries_by_slope
from wtp.studies.match.unknowns import SHIFT, Diagnosis, Fault, zone_label
from wtp.units import LENGTH, TEMPERATURE_CHANGE, show

# The share of the misfit that each fault must explain. Some are put into the model only roughly.
_LEAST_EXPLAINED = {
    Fault.UNDECLARED_ZONE: 0.5,
    Fault.COLD_OUTSIDE: 0.5,
    Fault.DEPTH_SHIFT: 0.8,
    Fault.PASS_TIME: 0.3,
    Fault.GEOTHERM: 0.9,
}
_NO_MISFIT = 100.0  # squared standard deviations, beyond those of the noise. So little may be left.
_LEAST_GAIN = 30.0  # squared standard deviations
_SHIFTS = np.arange(-MAX_DEPTH_SHIFT, MAX_DEPTH_SHIFT, 0.5)
LEAST_SHIFT = 3.5  # m. A smaller one is within the usual errors of the depths.
_MOST_PUSHED_OFF = 0.25  # of the squared misfit
_NEW_SHARE = 0.15  # of a zone that is tried
_SPOTS_TRIED = 2
_ADJOINING = 3.0  # m: cold that comes this near to a zone is joined to it
_EDGE_ZONE, _KNOTS = 2.0, 24  # m beyond a cold spot, and the points that shape it


class Hypothesis(NamedTuple):
    """What a fault would add to the readings: `change`, and any amount of each `free` row."""

    diagnosis: Diagnosis | None  # None for an error that is too small to be a fault
    change: Array | float = 0.0
    free: Array | None = None


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """A fit that leaves too much. Its arrays have a value for each reading."""

    problem: Problem
    fitted: Collection[str]
    md: Array  # corrected
    logged: Array
    pass_numbers: IndexArray
    in_warm_back: BoolArray
    cools_the_rock: bool = True  # If not, an injector's zones show as warm spots.
    used: BoolArray  # by the regression
    residuals: Array  # the model less the log, with no error in any nuisance parameter
    left: Array  # the same, with their apparent errors
    jacobian: Array  # whitened, with a column for each unknown
    regression: NuisanceRegression
    if_changed: Callable[[Callable[[Problem], Problem]], Array]  # what a change of the well adds


def diagnose(evidence: Evidence, others: Iterable[Hypothesis] = ()) -> Diagnosis | None:
    """The fault that explains the most, if it explains enough."""
    hypotheses = [*_shifts(evidence), *others]
    for kind in (_geotherms, _new_zones):
        with suppress(WtpError):  # The well has no solution with that fault.
            hypotheses += kind(evidence)
    if not hypotheses:
        return None
    costs = [_cost(evidence, each.change, each.free) for each in hypotheses]
    residuals = evidence.left[evidence.used]
    of_noise = len(residuals) * (white_noise(residuals) / evidence.regression.noise) ** 2
    present = _cost(evidence, 0.0, None)
    gain = present - min(costs)
    explained = gain / max(present - of_noise, gain, 1.0)
    best = hypotheses[int(np.argmin(costs))].diagnosis
    if not best or gain < _LEAST_GAIN:
        return None
    if explained < _LEAST_EXPLAINED[best.fault] and min(costs) - of_noise > _NO_MISFIT:
        return None
    return best._replace(explained=explained)


def _cost(evidence: Evidence, change: Array | float, free: Array | None) -> float:
    """The least sum of squares that is left, in squared standard deviations."""
    used, whitened = evidence.used, evidence.regression.whitened
    residuals = whitened((evidence.residuals + change) * used)[used]
    columns = evidence.jacobian
    if free is not None:
        columns = np.c_[columns, whitened(free * used).T]
    if columns.size:
        residuals = residuals - columns[used] @ np.linalg.lstsq(columns[used], residuals, 1e-6)[0]
    return float(residuals @ residuals) / evidence.regression.noise**2


def shift_diagnosis(shift: float, problem: Problem) -> Diagnosis:
    distance = show(abs(shift), LENGTH, problem.unit_system, 2)
    return Diagnosis(
        Fault.DEPTH_SHIFT,
        f"The log seems to need a depth shift: it reads about {distance} too "
        f"{'shallow' if shift > 0 else 'deep'}. Check its datum, or fit that with depth_shift=True "
        "(--depth-shift fit).",
    )


def _shifts(evidence: Evidence) -> Iterator[Hypothesis]:
    if any(key.startswith(SHIFT) for key in evidence.fitted):
        return
    md, logged = evidence.md, evidence.logged
    by_pass = [evidence.pass_numbers == number for number in np.unique(evidence.pass_numbers)]
    squares = (evidence.left * evidence.used) ** 2
    for shift in _SHIFTS.tolist():
        is_pushed_off = (md + shift < md.min()) | (md + shift > md.max())
        if squares[is_pushed_off].sum() > _MOST_PUSHED_OFF * squares.sum():
            continue  # It would only hide the misfit beyond the log's end.
        # The log is moved, and not the model, so that all the model's effects stay in place.
        change = np.zeros(len(md))
        for rows in by_pass:
            own_md, own = md[rows], logged[rows]
            modelled = own + evidence.left[rows]
            # Where the moved log has no readings, it goes on as the model does.
            nearest_logged = own_md.clip(own_md[0] + shift, own_md[-1] + shift)
            beyond = modelled - np.interp(nearest_logged, own_md, modelled)
            change[rows] = own - np.interp(own_md - shift, own_md, own) - beyond
        is_fault = abs(shift) > LEAST_SHIFT
        yield Hypothesis(shift_diagnosis(shift, evidence.problem) if is_fault else None, change)


def _geotherms(evidence: Evidence) -> Iterator[Hypothesis]:
    md, middle = evidence.md, float(evidence.md.mean())
    by_level = evidence.if_changed(lambda problem: with_geotherm_moved(problem, 0.0, middle, 1.0))
    by_gradient = evidence.if_changed(lambda problem: with_geotherm_moved(problem, 0.002, middle))
    effects = [by_level, by_gradient, by_level * ((md - middle) / np.ptp(md)) ** 2]
    advice = (
        "The geothermal profile seems wrong: the misfit is smooth in depth, and follows the "
        "formation's temperature. Fit that profile, or take it from a log of the undisturbed well. "
        "A sensor's offset can look the same."
    )
    yield Hypothesis(Diagnosis(Fault.GEOTHERM, advice), free=np.array(effects))


def _new_zones(evidence: Evidence) -> Iterator[Hypothesis]:
    """A zone at each of the depths at which the residuals most look like one."""
    md, passes = evidence.md, np.unique(evidence.pass_numbers)
    by_pass = evidence.pass_numbers == passes[:, None]
    for top, bottom in _suspect_intervals(evidence)[:_SPOTS_TRIED]:
        effect = evidence.if_changed(partial(_with_new_zone, top=top, bottom=bottom))
        inside = (md > top) & (md < bottom)
        shapes = [effect * inside, effect * ~inside]
        if evidence.problem.injection:  # The cold itself may have any shape, in each pass.
            knots = np.linspace(top - _EDGE_ZONE, bottom + _EDGE_ZONE, _KNOTS)
            shapes = [np.interp(md, knots, hat, 0.0, 0.0) for hat in np.eye(_KNOTS)]
        free = np.r_[[effect], (np.array(shapes)[:, None] * by_pass).reshape(-1, len(md))]
        yield Hypothesis(_zone_diagnosis(evidence, top, bottom), free=free)


def _suspect_intervals(evidence: Evidence) -> list[tuple[float, float]]:
    """Outside the zones: the cold spots of a warm-back, or else the steps of a flowing log."""
    problem, warms_back = evidence.problem, evidence.in_warm_back.any()
    well, zones = problem.well, problem.zones
    if problem.injection and not warms_back:
        return []
    candidates = evidence.in_warm_back if problem.injection else ~evidence.in_warm_back
    numbers = np.unique(evidence.pass_numbers[candidates])
    found = []
    for number in numbers.tolist():
        rows = (evidence.pass_numbers == number) & evidence.used
        md, left = evidence.md[rows], evidence.left[rows]
        in_a_zone = in_zones(md, zones)
        if (~in_a_zone).sum() < SPARE_READINGS:
            continue
        if problem.injection:
            cold = np.where(in_a_zone, 0.0, left - np.median(left[~in_a_zone]))
            spots = cold_spots(md, cold if evidence.cools_the_rock else -cold)
            found += [((bottom - top) * peak, top, bottom) for top, bottom, peak in spots]
        else:
            entries = entries_by_slope(LogReadings(md, left))
            found += [(abs(entry.step), entry.top, entry.bottom) for entry in entries]

    intervals: list[tuple[float, float]] = []
    for _, top, bottom in sorted(found, reverse=True):
        top, bottom = max(top, well.top), min(bottom, well.bottom)
        taken = [*intervals, *((zone.top, zone.bottom) for zone in zones)]
        overlap = sum(max(min(bottom, end) - max(top, start), 0.0) for start, end in taken)
        if bottom - top > 0.5 and overlap < (bottom - top) / 2:
            intervals.append((top, bottom))
    return intervals


def _nearest_zone(problem: Problem, top: float, bottom: float) -> tuple[int, float]:
    """Its number, and the gap to it."""
    gaps = [max(zone.top - bottom, top - zone.bottom) for zone in problem.zones]
    return int(np.argmin(gaps)), min(gaps)


def _with_new_zone(problem: Problem, top: float, bottom: float) -> Problem:
    """It is like its nearest neighbour, and takes its share from all the others."""
    if not problem.zones:
        return replace(problem, zones=(Zone(name="", top=top, bottom=bottom, share=1.0),))
    new = problem.zones[_nearest_zone(problem, top, bottom)[0]]
    ipr = new.ipr and new.ipr._replace(
        coefficient=new.ipr.coefficient * _NEW_SHARE / (new.share or 1)
    )
    new = replace(new, top=top, bottom=bottom, share=_NEW_SHARE, ipr=ipr)
    others = (replace(zone, share=zone.share * (1 - _NEW_SHARE)) for zone in problem.zones)
    return replace(problem, zones=(*others, new))


def _zone_diagnosis(evidence: Evidence, top: float, bottom: float) -> Diagnosis:
    problem = evidence.problem
    where = depth_range(round(top, 1), round(bottom, 1), problem.unit_system)
    number, gap = _nearest_zone(problem, top, bottom) if problem.zones else (0, np.inf)
    if gap > max(_ADJOINING, (bottom - top) / 2):
        return Diagnosis(
            Fault.UNDECLARED_ZONE,
            f"There seems to be an undeclared zone from {where}, where fluid "
            f"{'leaves' if problem.injection else 'enters'} the well. Add a [[zone]] there. If the "
            "well has no perforations there, it may be a leak.",
        )
    rows = evidence.used & (evidence.md > top) & (evidence.md < bottom)
    left = evidence.left[rows & evidence.in_warm_back] if problem.injection else evidence.left[rows]
    size = show(abs(left).max(initial=0.0), TEMPERATURE_CHANGE, problem.unit_system, 2)
    too = "too cold" if evidence.cools_the_rock else "too warm"
    mark = f"is up to {size} {too}" if problem.injection else "shows inflow"
    side = "top" if top < problem.zones[number].top else "bottom"
    return Diagnosis(
        Fault.COLD_OUTSIDE,
        f"The log {mark} outside the perforations, from {where}, next to "
        f"{zone_label(problem, number)}. That may be flow behind the casing, or a fracture. Check "
        f"the zone's depths, or fit zone.{number}.{side} to see how far the fluid goes.",
    )
