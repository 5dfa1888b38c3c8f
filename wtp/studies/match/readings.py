"""The readings of one temperature log."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Zone
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.residuals import running_median

MAX_DEPTH_SHIFT = 50.0  # m
TOOL_DRIFT = 0.1  # K rms: a pattern in the residuals up to this is put down to the tool

_MAX_READINGS = 4000  # that are fitted
_STEADY_MODEL_ACCURACY = 0.002  # K
_ROUNDED_IF_REPEATED = 0.3  # the fraction of readings that equal the one before
_COARSEST_ROUNDING = 1.0  # K


class LogReadings(NamedTuple):
    """Temperatures (K) by rising measured depth (m), as the tool recorded them."""

    md: Array
    temperature: Array

    @property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.md)))

    @property
    def resolution(self) -> float:
        """The least difference of temperature that means anything, K.

        A tool that rounds its readings repeats them, and then moves by its step of rounding.
        """
        steps = abs(np.diff(self.temperature))
        if not _ROUNDED_IF_REPEATED < np.mean(steps == 0) < 1:
            return _STEADY_MODEL_ACCURACY
        rounding_step = min(float(np.median(steps[steps > 0])), _COARSEST_ROUNDING)
        rounding_noise = rounding_step / 12**0.5  # that of a uniform distribution
        return max(_STEADY_MODEL_ACCURACY, rounding_noise)

    def between(self, top: float, bottom: float) -> "LogReadings":
        rows = rows_between(self.md, top, bottom)
        return LogReadings(self.md[rows], self.temperature[rows])

    def thinned(self) -> "LogReadings":
        """Medians in short bins, so that a stop of the tool counts once and the cost is bounded."""
        bin_width = max(float(np.ptp(self.md)) / (_MAX_READINGS - 1), 1e-3)
        bins = np.round((self.md - self.md[0]) / bin_width)
        medians = pd.DataFrame(self._asdict()).groupby(bins).median()
        return LogReadings(medians["md"].to_numpy(), medians["temperature"].to_numpy())

    def likely_shift(self, model_at: Callable[[Array], Array]) -> float:
        """The depth shift (m) that best lines up the sharp features, whatever their size.

        It maximises the cross-correlation of the log's slope with the model's slope.
        """
        readings_in_30_m = round(30 / self.spacing)
        smoothing = max(1, readings_in_30_m // 10)

        def slope_anomaly(temperature: Array) -> Array:
            slope = np.gradient(uniform_filter1d(temperature, smoothing))
            return slope - np.median(slope)

        logged = slope_anomaly(running_median(self.temperature))
        model_md = np.arange(self.md[0] - MAX_DEPTH_SHIFT, self.md[-1] + MAX_DEPTH_SHIFT, 0.25)
        model = model_at(model_md)

        def correlation(shift: float) -> float:
            return float(logged @ slope_anomaly(np.interp(self.md + shift, model_md, model)))

        return float(max(np.arange(-MAX_DEPTH_SHIFT, MAX_DEPTH_SHIFT, 0.5), key=correlation))


def rows_between(md: Array, top: float, bottom: float) -> slice:
    """The rows of these rising depths that lie from `top` to `bottom`, both included."""
    return slice(md.searchsorted(top), md.searchsorted(bottom, side="right"))


def in_zones(md: Array, zones: Sequence[Zone]) -> BoolArray:
    inside = np.zeros(len(md), bool)
    for zone in zones:
        inside |= (md > zone.top) & (md < zone.bottom)
    return inside


def logged_span_of_well(problem: Problem, shift: float) -> tuple[float, float]:
    """The well's top and bottom on the depth scale of a log that needs this shift, m."""
    round_off = 1e-6
    return problem.well.top - shift - round_off, problem.well.bottom - shift + round_off
