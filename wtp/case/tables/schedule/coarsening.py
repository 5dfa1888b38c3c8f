"""Merging the rows of a long history that lie far before the next time that is asked for.

Heat diffuses, so the rock remembers how much a well flowed long ago, but not on which day.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from wtp.case.build.rates import Rates, rates_of
from wtp.case.case import Case
from wtp.case.schema.specs import FlowSpec
from wtp.case.tables.schedule.filling import RATE_KEYS, STREAM_KEY
from wtp.case.tables.schedule.timing import MOST_TYPED_ROWS, Schedule, SchedulePart
from wtp.case.tables.uptime import ON_STREAM
from wtp.numerics.elementwise import Array, BoolArray, IndexArray
from wtp.units import DAY

# These are shares of the time from a stretch's end to the next output time.
_LONGEST_STRETCH = 0.25
_BRIEF_SHUT_IN = 0.03  # A briefer one only lowers the mean rate of its stretch.
# A well heats its rock hardly more at a high rate than at a moderate one, so the mean of very
# uneven rates would heat it too much. This limits their variance, over their mean square. For one
# rate with shut-ins, that is the share of the time for which the well is shut in.
_MOST_UNEVEN = 0.12
_ROUGH_SLACK = 4.0  # times each of those three
_LEAST_AGE = 2 * DAY  # Until then the bore itself may remember.


class Stretch(NamedTuple):
    """Some parts of a schedule as one. It has the inputs of `part`, but for its `means`."""

    part: SchedulePart
    part_count: int
    means: dict[str, float]


def stretches(case: Case, schedule: Schedule, times: Array, roughly: bool) -> Iterator[Stretch]:
    """The schedule's parts, merged where none of these rising output times comes soon after.

    The first flow, and the last flow before each of those times, are never merged. A search
    that will correct its runs may merge `roughly`.
    """
    slack = _ROUGH_SLACK if roughly else 1.0
    parts = schedule.parts
    has_rates = not set(RATE_KEYS).isdisjoint(schedule.inputs.numbers)
    if len(schedule.starts) <= MOST_TYPED_ROWS or not has_rates or not len(times):
        yield from (Stretch(part, 1, {}) for part in parts)
        return
    ends, rows, flows = (np.array(column) for column in zip(*parts, strict=True))
    starts = np.r_[0.0, ends[:-1]]
    next_output = times[np.minimum(times.searchsorted(starts, side="right"), len(times) - 1)]
    ages = next_output - ends
    # Lift gas, a pump or a choke would not suit a rate that a shut-in has lowered.
    is_lifted = any(device.source or device.does_work for device in case.problem.devices)
    brief = 0.0 if is_lifted or case.spec.choke else slack * _BRIEF_SHUT_IN
    is_long_shut_in = ~flows & (_whole_lengths(ends - starts, flows) > brief * ages)
    rates = flows * _main_rates(rates_of(_flow_in(case, schedule, rows)), len(rows))
    all_flowing = np.flatnonzero(flows)
    latest = starts[all_flowing].searchsorted(times).clip(1) - 1
    kept_apart = set(all_flowing[np.r_[0, latest]].tolist()) if flows.any() else set()

    def kind_of(index: int) -> Hashable:
        if index in kept_apart:
            return index
        return is_long_shut_in[index], _kind_of_row(schedule, schedule.stream_row[rows[index]])

    first = 0
    while first < len(parts):
        last = first
        while last + 1 < len(parts):
            age = next_output[first] - ends[last + 1]
            length = ends[last + 1] - starts[first]
            is_far = age > _LEAST_AGE and length < slack * _LONGEST_STRETCH * age
            if not (is_far and kind_of(last + 1) == kind_of(first)):
                break
            last += 1
        own = slice(first, last + 1)
        last = first + _even_count(rates[own], ends[own] - starts[own], slack * _MOST_UNEVEN) - 1
        flowing = first + np.flatnonzero(flows[first : last + 1])
        if first == last or not len(flowing):
            yield Stretch(parts[last], last + 1 - first, {})
        else:
            time_shares = (ends - starts)[flowing] / (ends[last] - starts[first])
            means = _means(case, schedule, rows[flowing], time_shares)
            part = parts[flowing[-1]]._replace(end=parts[last].end)
            yield Stretch(part, last + 1 - first, means)
        first = last + 1


def _flow_in(case: Case, schedule: Schedule, rows: IndexArray) -> FlowSpec:
    """The case's [flow], with the rates and the ratios of these rows."""
    numbers = schedule.inputs.numbers
    stream_keys = filter(STREAM_KEY.fullmatch, numbers)
    return case.spec_with({key: numbers[key][rows] for key in stream_keys}).flow


def _main_rates(rates: Rates, row_count: int) -> Array:
    """Each row's mass rate, or else that of its liquid, or else that of its gas."""
    mass, gas, oil, water = (np.zeros(row_count) + (0.0 if r is None else r) for r in rates)
    return np.nan_to_num(next((r for r in (mass, oil + water) if (r > 0).any()), gas))


def _even_count(rates: Array, lengths: Array, most_uneven: float) -> int:
    """The most parts, from the first on, whose rates are even enough to be merged."""
    volumes, squares = np.cumsum(lengths * rates), np.cumsum(lengths * rates**2)
    is_even = volumes**2 >= (1 - most_uneven) * squares * np.cumsum(lengths)
    return int(np.flatnonzero(is_even)[-1]) + 1


def _whole_lengths(lengths: Array, flows: BoolArray) -> Array:
    """For each part, the length of the whole flow or shut-in to which it belongs."""
    spell = np.r_[0, np.cumsum(flows[1:] != flows[:-1])]
    return np.asarray(np.bincount(spell, lengths)[spell], float)


def _kind_of_row(schedule: Schedule, row: int) -> Hashable:
    """Rows are merged only if they have the same texts, and numbers under the same keys."""
    inputs = schedule.inputs
    are_blank = tuple(np.isnan(values[row]) for values in inputs.numbers.values())
    return tuple(words[row] for words in inputs.texts.values()), are_blank


def _means(
    case: Case, schedule: Schedule, rows: IndexArray, time_shares: Array
) -> dict[str, float]:
    """The rates and ratios that give the same volumes, and the means of all other inputs."""
    numbers = {key: values[rows] for key, values in schedule.inputs.numbers.items()}
    numbers = {key: values for key, values in numbers.items() if np.isfinite(values).all()}
    flow = _flow_in(case, schedule, rows)
    rates = rates_of(flow)
    _, gas, oil, water = (time_shares * (0.0 if each is None else each) for each in rates)
    bases = {"flow.gor": oil, "flow.water_cut": oil + water, "flow.cgr": gas, "flow.wgr": gas}
    bases["gas_lift.rate"] = time_shares
    main_volumes = time_shares * _main_rates(rates, len(rows))

    means = {}
    if flow.hours_on_stream is not None:  # A row's rates are then the volumes of its day.
        numbers.pop(ON_STREAM, None)
        means[ON_STREAM], time_shares = DAY, time_shares * DAY / flow.hours_on_stream
    for key, values in numbers.items():
        weights = bases.get(key, main_volumes)
        if key in RATE_KEYS:
            means[key] = float(time_shares @ values)
        else:
            means[key] = float(np.average(values, weights=weights if weights.any() else None))
    return means
