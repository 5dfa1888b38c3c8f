"""The flash at a pressure and a temperature. The calculation itself is compiled, in `kernel`."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from wtp.fluids.cubic.boundary.region import region_of
from wtp.fluids.cubic.model import CubicMixture, MolarProperties, model_of
from wtp.fluids.cubic.phase import Conditions
from wtp.fluids.cubic.stability import lowest_trial
from wtp.fluids.mixture import Mixture
from wtp.numerics.elementwise import Array, BoolArray, IndexArray, Real

# Several quantities, each a float for one state or an array for many.
Quantities: TypeAlias = Sequence[Real] | Array

_MATRIX_ENTRIES = 250_000  # in the Jacobians of one chunk of stability tests
_MOST_REMEMBERED = 50_000  # states
# A fluid is likely to split if more than this mole fraction is heavier than decane.
_RICH_FRACTION = 1e-4
_DECANE_TC = 620.0  # K

# The columns of the kernel's table of states.
PRESSURE_COLUMN, TEMPERATURE_COLUMN, MEMORY_COLUMN, ONE_PHASE_COLUMN = range(4)
_STATE_COLUMNS = 4
# A row of its answers is a flattened `FlashResult`, in which the gas starts at this column.
GAS_COLUMN = 2 + len(MolarProperties._fields)


class FlashResult(NamedTuple):
    """The equilibrium at one state or many. It is NaN where none was found."""

    phases: Real  # 1 or 2, or 3 if a third phase would form beside these two
    vapor_fraction: Real  # of the moles, if there are two phases
    bulk: MolarProperties  # of the whole mixture, with the latent heat
    # Each phase's molar volume, followed by its mole average of each row of the flash's weights.
    # A single phase is given as both.
    gas: Quantities
    liquid: Quantities


class Flash:
    """Flashes of one mixture, or of one mixture for each row of a batch.

    Each flash starts from the last answer for its row, which each thread remembers separately.

    A lean gas needs no flash, nor the time to load the kernel, wherever its traced phase boundary
    shows one phase. For a rich fluid the trace would cost more than the flashes that it saves.
    """

    def __init__(
        self, model: CubicMixture, weights: Array | None = None, quick: bool = False
    ) -> None:
        """`weights` has a row for each component property that is to be averaged over each phase.

        By default the averages are the phase's mole fractions. A `quick` flash stops one step
        sooner, which leaves a relative error of up to about 1e-5 in a property.
        """
        self.model = model
        self._quick = quick
        self._weights = np.eye(len(model.z)) if weights is None else np.ascontiguousarray(weights)
        self._feeds = np.array(model.z.T, order="C", ndmin=2)
        has_one_feed = model.z.ndim == 1
        self._batch_rows = None if has_one_feed else np.arange(len(self._feeds))
        self._is_lean = has_one_feed and model.z[model.tc > _DECANE_TC].sum() < _RICH_FRACTION
        self._is_pure = len(model.z) == 1
        self.one_phase_limits = (0.0, 0.0)  # those of the `OnePhaseRegion`, once it is traced
        self._thread = threading.local()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_thread": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _thread=threading.local())

    def for_rows(self, rows: IndexArray) -> "Flash":
        """The flash of some rows of a batch. It shares the last answers, as a copy would not."""
        assert self._batch_rows is not None
        subset = object.__new__(Flash)
        vars(subset).update(
            vars(self), model=self.model.take(rows), _batch_rows=self._batch_rows[rows]
        )
        return subset

    def with_model(self, model: CubicMixture) -> "Flash":
        """The flash of other feeds, one for each state. It too shares the last answers."""
        other = Flash(model, self._weights, self._quick)
        other._thread = self._thread
        return other

    def one(self, p: float, t: float) -> FlashResult | None:
        """Flash one state. Returns None if it is certain to be one phase."""
        if self._is_pure:
            return None
        if self._is_lean:
            region = region_of(self.model, t)
            if region.is_one_phase(p, t):
                self.one_phase_limits = region.one_phase_limits
                return None
        # The arrays for one state are built once and used again.
        try:
            run_kernel, arguments, state, answer = self._thread.single_call
        except AttributeError:
            states = np.zeros((1, _STATE_COLUMNS))
            run_kernel, arguments, answers = self._prepare_kernel(states, memory_rows=1)
            state, answer = states[0], answers[0]
            self._thread.single_call = (run_kernel, arguments, state, answer)
        state[PRESSURE_COLUMN] = p
        state[TEMPERATURE_COLUMN] = t
        run_kernel(*arguments)
        return self._unpack(p, t, answer.tolist())

    def many(self, p: Array, t: Array) -> FlashResult | None:
        """Flash arrays of states, skipping NaN. Returns None if all are certain to be one phase."""
        one_phase = self._is_one_phase(p, t) if self._is_lean else np.full(len(p), self._is_pure)
        if one_phase.all():
            return None
        states = np.empty((len(p), _STATE_COLUMNS))
        states[:, PRESSURE_COLUMN] = p
        states[:, TEMPERATURE_COLUMN] = t
        states[:, ONE_PHASE_COLUMN] = one_phase
        if self._batch_rows is None:
            states[:, MEMORY_COLUMN] = np.arange(len(p)) % _MOST_REMEMBERED
            memory_rows = min(len(p), _MOST_REMEMBERED)
        else:
            states[:, MEMORY_COLUMN] = self._batch_rows
            memory_rows = len(self._feeds)
        run_kernel, arguments, answers = self._prepare_kernel(states, memory_rows)
        run_kernel(*arguments)
        return self._unpack(p, t, answers.T.copy())

    def unstable(self, p: Array, t: Array) -> BoolArray:
        """Whether each state would split, by the stability test alone, which needs no kernel."""
        splits = np.zeros(len(p), bool)
        to_test = np.flatnonzero(~self._is_one_phase(p, t))
        chunk_size = max(100, _MATRIX_ENTRIES // len(self.model.z) ** 2)
        with np.errstate(all="ignore"):
            for start in range(0, len(to_test), chunk_size):
                chunk = to_test[start : start + chunk_size]
                conditions = Conditions(self.model, p[chunk], t[chunk])
                splits[chunk] = lowest_trial(conditions, np.log(conditions.z)).unstable
        return splits

    def _is_one_phase(self, p: Array, t: Array) -> BoolArray:
        """Which states need no flash, by the traced phase boundary. A NaN needs none."""
        one_phase = np.isnan(t) | self._is_pure
        others = np.flatnonzero(~one_phase)
        if others.size:
            region = region_of(self.model, t[others].min())
            one_phase[others] = region.is_one_phase(p[others], t[others])
        return one_phase

    def _prepare_kernel(
        self, states: Array, memory_rows: int
    ) -> tuple[Callable[..., int], tuple[object, ...], Array]:
        """The kernel's function, its arguments, and the array to which it writes its answers."""
        from wtp.fluids.cubic import kernel

        thread = self._thread
        if not hasattr(thread, "workspace"):
            thread.workspace = kernel.new_workspace(self.model, self._quick)
            thread.memory = ()
        if len(thread.memory) < memory_rows:
            thread.memory = kernel.new_memory(self.model, memory_rows)
        columns_per_phase = 1 + len(self._weights)
        answers = np.empty((len(states), GAS_COLUMN + 2 * columns_per_phase))
        arguments = (thread.workspace, states, self._feeds, self._weights, thread.memory, answers)
        return kernel.flash, arguments, answers

    def _unpack(self, p: Real, t: Real, answer: Quantities) -> FlashResult:
        """Name the kernel's answer, and add the ideal gas's part to it."""
        phases, vapor_fraction, v, dv_dp, dv_dt, cp, h, s = answer[:GAS_COLUMN]
        ideal_cp, ideal_h, ideal_s = self.model.ideal_gas(p, t)
        bulk = MolarProperties(v, dv_dp, dv_dt, cp + ideal_cp, h + ideal_h, s + ideal_s)
        liquid_column = GAS_COLUMN + 1 + len(self._weights)
        gas = answer[GAS_COLUMN:liquid_column]
        return FlashResult(phases, vapor_fraction, bulk, gas, answer[liquid_column:])


def would_split(mixture: Mixture, pressure: Array, temperature: Array) -> BoolArray:
    """Whether Peng-Robinson splits a mixture at each state. Its water is taken as vapour."""
    splits = np.zeros(len(pressure), bool)
    model = model_of(mixture, "pr")
    coldest = temperature.min() if len(pressure) else 0.0
    if coldest > 0 and len(model.z) > 1:
        lowest_temperature, highest_pressure = region_of(model, coldest).one_phase_limits
        if coldest > lowest_temperature and pressure.max() < highest_pressure:
            return splits
    valid = (pressure > 0) & (temperature > 0) & np.isfinite(pressure + temperature)
    splits[valid] = Flash(model).unstable(pressure[valid], temperature[valid])
    return splits
