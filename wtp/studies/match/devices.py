"""The first guess of the depth of a gas-lift valve or a restriction.

Either leaves a narrow step on a log, which gives a search no slope from afar. So depths are tried
in turn: evenly spaced ones, and those at which the log itself has a step.
"""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from wtp.errors import WtpError
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.residuals import running_median
from wtp.studies.match.readings import LogReadings

_DEPTH_KEY = re.compile(r"(gas_lift|restriction\.\d+)\.depth")
_STEPS_TRIED = 6  # of each log
_STEP_REACH = 10.0  # m, to each side of a step, over which the readings are averaged
_TREND_LENGTH = 150.0  # m: what is smoother than this is no mark of a device


def is_device_depth(key: str) -> bool:
    return bool(_DEPTH_KEY.fullmatch(key))


def likely_device_depths(
    logs: Sequence[LogReadings],
    residuals_at: Callable[[Mapping[str, float]], Array],
    values: Mapping[str, float],
    key: str,
    even_count: int,
) -> list[float]:
    """The depth that best explains the logs' sharp features, and then the one that fits best.

    The first holds even if the heat loss is far off. The second holds if the mark is faint.
    """
    first_guess = values[key]
    top, bottom = min(log.md[0] for log in logs), max(log.md[-1] for log in logs)
    depths = [first_guess, *np.linspace(top, bottom, even_count + 2)[1:-1].tolist()]
    depths += [md for log in logs for md in _depths_of_steps(log)]
    trend_count = max(round(_TREND_LENGTH / logs[0].spacing), 3)
    roughness, spread = {}, {}
    for depth in depths:
        try:
            residuals = running_median(np.nan_to_num(residuals_at({**values, key: depth})))
        except WtpError:  # The well does not flow with its device there.
            continue
        trend = uniform_filter1d(residuals, trend_count, mode="nearest")
        roughness[depth], spread[depth] = np.std(residuals - trend), np.std(residuals)
    if not spread:
        return [first_guess]
    best = (min(misfits, key=misfits.__getitem__) for misfits in (roughness, spread))
    return list(dict.fromkeys(best))


def _depths_of_steps(log: LogReadings) -> list[float]:
    """Where the temperature changes most, either way, beyond its usual slope."""
    count = max(round(_STEP_REACH / log.spacing), 1)
    if len(log.md) < 4 * count:
        return []
    means = np.convolve(running_median(log.temperature), np.ones(count) / count, "valid")
    steps = means[count:] - means[:-count]
    between_readings = (log.md[:-1] + log.md[1:]) / 2
    md = between_readings[count - 1 :][: len(steps)]
    trend_count = max(round(_TREND_LENGTH / log.spacing), 3)
    sizes = abs(steps - uniform_filter1d(steps, trend_count, mode="nearest"))
    depths = []
    for _ in range(_STEPS_TRIED):
        largest = int(sizes.argmax())
        depths.append(float(md[largest]))
        sizes[max(largest - 2 * count, 0) : largest + 2 * count + 1] = -1.0
    return depths
