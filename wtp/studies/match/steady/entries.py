"""Where fluid seems to enter, from a log alone. This proposes zones for a case that has none.

Between entries the slope of the temperature changes slowly. So an entry is a stretch whose slope
stands out from the median slope around it, at any of several widths.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, uniform_filter1d

from wtp.case.case import Case
from wtp.errors import ErrorCode, InputError
from wtp.flow.model.problem import Problem
from wtp.flow.operating.solve import solve
from wtp.flow.physics.stream import mix, stream_of
from wtp.flow.steady.single.tracks import Track, marched
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.residuals import robust_size, running_median, white_noise
from wtp.studies.match.readings import LogReadings
from wtp.units import BAR, LENGTH, PRESSURE, TEMPERATURE, System, show

MAX_ZONES = 8
_MAX_SAMPLES = 20_000
_WIDTHS = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0)  # m
_BACKGROUND_LENGTH = 150.0  # m, at least, over which the median slope is taken
_SIGNIFICANT = 6.0  # standard deviations
_LEAST_STEP = 0.1  # K
_LEAST_GAP = 3.0  # m: a stretch that is closer to a known entry is the same entry
_ON_THE_GEOTHERM = 0.3  # K
_USUAL_ZONE_LENGTH = 10.0  # m
_MAX_GUESSED_DRAWDOWN = 300 * BAR


class FluidEntry(NamedTuple):
    top: float
    bottom: float
    step: float  # K: how much warmer the well is above it than the slope around it explains


def with_proposed_zones(
    case: Case, readings: LogReadings, problem: Problem
) -> tuple[Case, list[str]]:
    """The case with a zone at each entry that the log shows, and the keys to fit for them.

    `problem` is the well as it flowed when it was logged.
    """
    if problem.injection:
        raise InputError(
            "The case has no zones, and the flowing log of an injector does not show where they "
            "are. Add a [[zone]] for each, or name other keys in fit.",
            code=ErrorCode.MISSING_INPUT,
        )
    tracks = solve(problem).tracks
    anomaly = running_median(_above_geotherm(problem, readings))
    entries = _with_lowest_entry(entries_by_slope(readings), problem, readings, anomaly)

    zones, keys = [], []
    for index, entry in enumerate(entries):
        edges, edge_keys = zone_edges(case, index, entry.top, entry.bottom, readings.md)
        # With equal shares, the stream from below dilutes the step that an entry makes.
        entries_below = len(entries) - 1 - index
        well_anomaly = float(np.interp(entry.top, readings.md, anomaly))
        inflow_anomaly = well_anomaly + entry.step * entries_below
        field, guess = _inflow_guess(
            problem, tracks, min(entry.bottom, problem.well.bottom), inflow_anomaly, case.units
        )

        zone = {"name": f"entry {index + 1}", "share": 1 / len(entries), field: guess}
        keys += [f"zone.{index}.share", f"zone.{index}.{field}", *edge_keys]
        zones.append(zone | edges)
    return case.replace({"zone": zones, "flow.inlet_temperature": None}), keys


def zone_edges(
    case: Case, index: int, top: float, bottom: float, logged_md: Array
) -> tuple[dict[str, str], list[str]]:
    """A proposed zone's top and bottom as in a case, and the keys of those that were logged."""
    well = case.problem.well
    edges = {"top": max(top, well.top), "bottom": min(bottom, well.bottom)}
    logged = [side for side, md in edges.items() if logged_md[0] < md < logged_md[-1] - 1]
    typed = {side: show(md, LENGTH, case.units, 7) for side, md in edges.items()}
    return typed, [f"zone.{index}.{side}" for side in logged]


def _inflow_guess(
    problem: Problem, tracks: list[Track], md: float, anomaly: float, system: System
) -> tuple[str, str]:
    """A zone's key and value that make its inflow `anomaly` kelvins warmer than the geotherm."""
    well = problem.well
    pressure = np.asarray(marched(tracks, np.array([md])).pressure).item()
    geotherm = well.formation.temperature.at(float(well.trajectory.tvd_at(md)))
    parts = stream_of(problem).parts(pressure, geotherm)
    jt = float(mix(parts, problem.rate.water_fraction).state.jt)
    # Expansion explains the anomaly if it can, because the inflow then follows the geotherm's
    # slope. The drawdown is -anomaly / jt, and it is tested here without dividing by zero.
    if 0 < -anomaly * jt < _MAX_GUESSED_DRAWDOWN * jt**2:
        return "reservoir_pressure", show(pressure - anomaly / jt, PRESSURE, system, 6)
    return "inflow_temperature", show(geotherm + anomaly, TEMPERATURE, system, 6)


def _above_geotherm(problem: Problem, readings: LogReadings) -> Array:
    well = problem.well
    geotherm = [well.formation.temperature.at(tvd) for tvd in well.trajectory.tvd_at(readings.md)]
    return readings.temperature - np.array(geotherm)


def entries_by_slope(readings: LogReadings) -> list[FluidEntry]:
    """The entries with the largest steps, from the top down. Narrow ones are sought first."""
    spacing = max(readings.spacing, float(np.ptp(readings.md)) / _MAX_SAMPLES)
    md = np.arange(readings.md[0], readings.md[-1], spacing)
    temperature = np.interp(md, readings.md, running_median(readings.temperature))
    resampled = LogReadings(md, temperature)
    reading_noise = max(white_noise(readings.temperature), readings.resolution)

    entries: list[FluidEntry] = []
    odd_windows = {2 * round(width / spacing / 2) + 1 for width in _WIDTHS}
    for window in sorted(odd_windows):
        if 6 * window > len(md):
            break
        for entry, top, bottom in _steep_stretches(resampled, spacing, window, reading_noise):
            is_known = any(
                other.top < bottom + _LEAST_GAP and other.bottom > top - _LEAST_GAP
                for other in entries
            )
            if not is_known:
                entries.append(entry)
    largest_first = sorted(entries, key=lambda entry: -abs(entry.step))
    return sorted(largest_first[:MAX_ZONES])


def _steep_stretches(
    log: LogReadings, spacing: float, window: int, reading_noise: float
) -> Iterator[tuple[FluidEntry, float, float]]:
    """Each entry that shows over `window` evenly spaced samples, with the ends of its stretch."""
    smoothed = uniform_filter1d(log.temperature, window)
    upward_rise = smoothed[:-window] - smoothed[window:]
    background_window = max(8 * window, round(_BACKGROUND_LENGTH / spacing)) | 1  # an odd number
    interior = slice(window, -window)
    excess = (upward_rise - running_median(upward_rise, background_window))[interior]
    md = (log.md[:-window] + log.md[window:])[interior] / 2
    noise = max(robust_size(excess), reading_noise / window**0.5)

    for sign in (1, -1):
        stretch_numbers, _ = label(sign * excess > _SIGNIFICANT / 2 * noise)
        for (stretch,) in find_objects(stretch_numbers):
            sizes = abs(excess[stretch])
            step = excess[stretch].sum() / window
            if sizes.max() > _SIGNIFICANT * noise and abs(step) > _LEAST_STEP:
                core = md[stretch][sizes > sizes.max() / 4]
                entry = FluidEntry(core[0] - spacing / 2, core[-1] + spacing / 2, step)
                yield entry, md[stretch][0], md[stretch][-1]


def _with_lowest_entry(
    entries: list[FluidEntry], problem: Problem, readings: LogReadings, anomaly: Array
) -> list[FluidEntry]:
    """The entries, with the lowest one added or corrected. It has no stream to mix with."""
    well = problem.well
    entries = list(entries)
    lowest_bottom = entries[-1].bottom if entries else well.bottom
    anomaly_below = anomaly[readings.md > lowest_bottom]
    if not len(anomaly_below) or robust_size(anomaly_below) > _ON_THE_GEOTHERM:
        # The fluid is already moving at the end of the log, so it enters at the well's bottom.
        top = max(well.bottom - _USUAL_ZONE_LENGTH, well.top)
        if entries and entries[-1].bottom > top:
            top = entries.pop().top
        return [*entries, FluidEntry(top, well.bottom, step=0.0)]

    lowest = entries[-1]
    if lowest.bottom - lowest.top < _USUAL_ZONE_LENGTH:
        # The lowest entry shows as a jump at its bottom, and its top hardly shows at all.
        jump_md = (lowest.top + lowest.bottom) / 2
        highest_top = entries[-2].bottom if len(entries) > 1 else well.top
        entries[-1] = FluidEntry(max(jump_md - _USUAL_ZONE_LENGTH, highest_top), jump_md, step=0.0)
    return entries
