"""Where a warm-back log is colder than a well with no zone there would be."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label

from wtp.numerics.elementwise import Array
from wtp.studies.fitting.residuals import running_median, white_noise

_SIGNIFICANT = 8.0  # standard deviations of the noise
_LEAST_COLD = 0.5  # K
_LEAST_SHARE = 0.15  # of the coldest spot's anomaly


class ColdSpot(NamedTuple):
    top: float
    bottom: float
    cold: float  # K, at its coldest


def cold_spots(md: Array, cold: Array) -> list[ColdSpot]:
    """The stretches whose `cold` (K) stands out, coldest first. Each ends at half of its peak."""
    noise, cold = white_noise(cold), running_median(cold, 3)
    least = max(_LEAST_COLD, _SIGNIFICANT * noise, _LEAST_SHARE * cold.max())
    spots: list[ColdSpot] = []
    left = cold.copy()
    while (peak := left.max()) > least:
        row = int(left.argmax())
        numbers, _ = label(cold > peak / 2)
        (rows,) = find_objects(numbers)[numbers[row] - 1]
        is_new = np.isfinite(left[rows]).all()  # If not, it is the flank of a colder spot.
        left[rows] = -np.inf
        if is_new:
            top = _crossing(md, cold, rows.start, rows.start - 1, peak / 2)
            bottom = _crossing(md, cold, rows.stop - 1, rows.stop, peak / 2)
            spots.append(ColdSpot(top, bottom, float(peak)))
    return spots


def _crossing(md: Array, cold: Array, inside: int, outside: int, level: float) -> float:
    if not 0 <= outside < len(md):
        return float(md[inside])
    return float(np.interp(level, cold[[outside, inside]], md[[outside, inside]]))
