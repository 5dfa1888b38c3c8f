"""The problem that the transient solves during each part of a schedule."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from wtp.case.build.problem import ScheduleCache
from wtp.case.build.water import with_shut_in
from wtp.case.case import Case, CaseSource, open_document
from wtp.case.checks.zones import PRODUCING_ZONE_KEYS
from wtp.case.schema.equipment_specs import ChokeSpec, GasLiftSpec, PumpSpec
from wtp.case.tables.headers import PRESSURE_KEYS
from wtp.case.tables.schedule.coarsening import stretches
from wtp.case.tables.schedule.filling import DIRECTION, INLET_KEYS, STREAM_KEY
from wtp.case.tables.schedule.timing import CHOKE_BORE, Schedule, SchedulePart, duration
from wtp.errors import ErrorCode, InputError, SolverError, collecting, warn
from wtp.flow.elements.path import level_of, without_level
from wtp.flow.model.problem import Problem
from wtp.flow.model.zone import Ipr
from wtp.flow.operating.inferred_ipr import can_infer_iprs, inferred_iprs, with_pressure_by_ipr
from wtp.flow.operating.level import with_water_kept_liquid
from wtp.flow.operating.operating_point import solve_unknowns
from wtp.flow.operating.solve import solve
from wtp.flow.physics.stream import stream_of
from wtp.flow.steady.single.march import Solved
from wtp.flow.transient.bore.materials import with_steam_tables
from wtp.flow.transient.bore.row import can_be_followed
from wtp.flow.transient.schedule import Ended, Period
from wtp.numerics.elementwise import Array

_ANY_BORE = 0.01  # m
_INFERRED_IPR = (
    "The zones have no IPR, so a straight line is inferred for each, from its reservoir_pressure "
    "and its share of the first rate. It sets the pressures. For a better one, give "
    "open_flow_potential or productivity_index."
)
_PRESSURE_BY_IPR = (
    "The schedule gives the rate and no pressure, so the zones' IPR sets the pressures, and the "
    "case's own pressure is not used. To hold it, give it as a column."
)


def load_transient_case(source: CaseSource | Case) -> Case:
    """As `load_case`, for a transient. The case need not give `flow.time`."""
    if isinstance(source, Case):
        return source
    document, sources, path = open_document(source)
    return Case(document, sources, path, is_transient=True).announced()


class ScheduleProblems:
    """Builds the problem of each part of a schedule.

    Rows are of one kind if they set the same keys and have the same texts. The first row of each
    kind is checked in full, as a case. The others only put their numbers into that case.
    """

    def __init__(
        self,
        case: Case,
        schedule: Schedule,
        *,
        change: Callable[[Problem], Problem] | None = None,
        as_steady_rows: bool = False,
    ) -> None:
        """`change` is made to every row's problem, before anything is inferred or solved from it.

        With `as_steady_rows`, each row has the rate and the pressure of its own steady well.
        """
        well = case.problem.well
        if well.flowing_time is None:
            # An unknown rate or pressure is solved for a steady well, which needs a flowing time.
            well = replace(well, flowing_time=schedule.end)
        self._case = case
        self._schedule = schedule
        self._cache = ScheduleCache(well)
        self._case_by_kind: dict[Hashable, Case] = {}
        self._change, self._as_steady_rows = change, as_steady_rows
        self._warned_of: set[str] = set()
        self._first_problem = self._problem_of(schedule.parts[0])
        self._one_of_each_kind = [
            self._problem_of(SchedulePart(end=0.0, row=row, flows=True))
            for row in _first_row_of_each_kind(schedule)
        ]

    @cached_property
    def samples(self) -> list[Problem]:
        """The first part's problem, and then one of each kind of row.

        Like `periods`, this raises `Ended` if a rate or a pressure cannot be solved.
        """
        others = map(self._for_transient, self._one_of_each_kind)
        return [self._to_follow(self._first_problem, 0), *others]

    def periods(
        self, times: Array, on_held: Callable[[Ended], None] | None = None, *, roughly: bool = False
    ) -> Iterator[Period]:
        """Each part's problem with its end. Those long before any of these `times` are merged.

        With `on_held`, a part that cannot be solved is passed there, and the part before it holds.
        """
        previous, number = None, -1
        for part, part_count, means in stretches(self._case, self._schedule, times, roughly):
            first, number = number + 1, number + part_count
            try:
                if previous and self._has_no_pressure_of_its_own(part):
                    period = self._shut_in_after(previous, part)
                elif number:
                    period = Period(self._to_follow(self._problem_of(part, means), first), part.end)
                else:
                    period = Period(self.samples[0], part.end)
            except Ended as ended:
                if not (on_held and previous):
                    raise
                on_held(ended)
                period = previous._replace(end=part.end)
            previous = period._replace(number=number)
            yield previous

    def _shut_in_after(self, previous: Period, part: SchedulePart) -> Period:
        """A well that was shut in keeps that pressure, and one that flowed keeps its BHP."""
        problem, boundary = self._for_transient(self._problem_of(part)), previous.problem.boundary
        if previous.problem.mass_rate or previous.problem.unknowns:
            return Period(problem, part.end, keeps_bottomhole_pressure=True)
        problem = replace(problem, unknowns=None).with_pressure(boundary.pressure, boundary.md)
        return previous._replace(problem=problem, end=part.end)

    def _has_no_pressure_of_its_own(self, part: SchedulePart) -> bool:
        """Whether the part is a shut-in for which the schedule has at most a flowing pressure."""
        if part.flows or self._as_steady_rows or self.builds_up:
            return False
        is_in_a_day_of_flow = self._schedule.stream_row[part.row] == part.row
        return is_in_a_day_of_flow or self._may_leave_pressure_open

    @property
    def lacks_shut_in_pressure(self) -> bool:
        """Whether the well is shut in after some flow, and nothing tells its pressure then."""
        parts, flows = self._schedule.parts, self._schedule.flows_by_part
        shut_ins = [parts[i] for i in range(1, len(parts)) if flows[i - 1] and not flows[i]]
        if self._may_leave_pressure_open:
            return bool(shut_ins) and not self.builds_up
        return any(map(self._has_no_pressure_of_its_own, shut_ins))

    @property
    def infers_iprs(self) -> bool:
        """Whether the zones' shares are those of the first rate alone."""
        return self.builds_up and not self._first_problem.has_ipr

    @property
    def builds_up(self) -> bool:
        """Whether the zones set the pressure of a shut-in, so that the schedule need not."""
        return self._may_leave_pressure_open and (
            self._first_problem.has_ipr or bool(self._inferred_iprs)
        )

    @cached_property
    def _may_leave_pressure_open(self) -> bool:
        has_pressure = not set(PRESSURE_KEYS).isdisjoint(self._schedule.inputs.numbers)
        return len(self._schedule.parts) > 1 and not (has_pressure or self._as_steady_rows)

    @cached_property
    def _inferred_iprs(self) -> list[Ipr | None] | None:
        """From the first part that flows, if no row changes what the zones give."""
        inputs = self._schedule.inputs
        changes_zones = DIRECTION in inputs.texts or any(
            key.endswith(".share") for key in inputs.numbers
        )
        if changes_zones or not can_infer_iprs(self._first_problem):
            return None
        return inferred_iprs(self._first_steady_well) if self._first_steady_well else None

    @cached_property
    def _first_steady_well(self) -> Solved | None:
        """Of the first part that flows. If it has none, that row's own turn will give the error."""
        problems = (self._problem_of(part) for part in self._schedule.parts if part.flows)
        flowing = next((problem for problem in problems if problem.mass_rate), None)
        with suppress(SolverError), collecting():
            return solve(flowing, find_limit=False) if flowing else None
        return None

    def _for_transient(self, problem: Problem) -> Problem:
        """Water that may boil is taken from the steam tables, unless it falls to a level."""
        problem = self._with_reservoir(problem)
        if not stream_of(problem).in_enthalpy or problem.steam_table_zero is None:
            return problem
        injects_water = problem.injection and problem.boundary.inlet_vapor_fraction is None
        if injects_water and self._first_steady_well and level_of(self._first_steady_well.problem):
            return with_water_kept_liquid(problem)
        return with_steam_tables(problem)

    def _with_reservoir(self, problem: Problem) -> Problem:
        """If the schedule gives rates and no pressure, the zones set the pressures if they can."""
        unknowns = problem.unknowns
        if not self._may_leave_pressure_open or (unknowns and unknowns.rate and problem.mass_rate):
            return problem
        if problem.has_ipr:
            if not (unknowns and (unknowns.pressure or unknowns.rate)):
                self._warn_once(_PRESSURE_BY_IPR)
            return with_pressure_by_ipr(problem)
        if self._inferred_iprs:
            self._warn_once(_INFERRED_IPR)
            return with_pressure_by_ipr(problem, self._inferred_iprs)
        return problem

    def _warn_once(self, message: str) -> None:
        if message not in self._warned_of:
            self._warned_of.add(message)
            warn(message)

    def _to_follow(self, problem: Problem, index: int) -> Problem:
        """A part's problem. What a transient cannot find in time is that of the steady well."""
        problem = self._for_transient(problem)
        if not problem.unknowns or (can_be_followed(problem) and not self._as_steady_rows):
            return problem
        parts = self._schedule.parts
        if self._case.lacks_flowing_time:
            self._warn_once(
                "The case has no flow.time, so what it leaves open is solved for a well that has "
                f"flowed for the length of the schedule, {duration(self._schedule.end)}."
            )
        try:
            with collecting() as warnings:
                problem = without_level(solve_unknowns(problem).problem)
        except SolverError as error:
            raise Ended(parts[index - 1].end if index else 0.0, index, error) from None
        if warnings and "rows" not in self._warned_of:
            self._warned_of.add("rows")
            warn(f"Row {parts[index].row + 1} of the schedule, and any like it: {warnings[0]}")
        return problem

    def _problem_of(self, part: SchedulePart, means: dict[str, float] | None = None) -> Problem:
        """A shut-in part is built from the last row that flowed, and is then shut in."""
        inputs = self._schedule.inputs
        stream_row = int(self._schedule.stream_row[part.row])
        texts = {key: words[stream_row] for key, words in inputs.texts.items() if words[stream_row]}
        unused_keys = self._unused_keys(texts.get(DIRECTION))
        numbers = {}
        for key, values in inputs.numbers.items():
            row = stream_row if STREAM_KEY.fullmatch(key) else part.row
            if row < 0 or key in unused_keys:
                continue
            value = values.item(row)
            if not math.isnan(value):
                numbers[key] = value
        numbers |= {key: mean for key, mean in (means or {}).items() if key not in unused_keys}
        try:
            case = self._case_of_kind(texts, numbers, unused_keys)
            problem = case.problem_with(numbers, self._cache)
        except InputError as error:
            raise InputError(
                f"Row {part.row + 1} of the schedule: {error}", code=error.code
            ) from None
        _check_lift_gas(case, problem)
        if numbers.get(CHOKE_BORE) == 0:  # Its afterflow is the stream that an open choke passes.
            opened = case.problem_with(numbers | {CHOKE_BORE: _ANY_BORE}, self._cache)
            stream = with_shut_in(opened, True)
            problem = replace(problem, fluids=stream.fluids, rate=stream.rate, zones=stream.zones)
        problem = self._change(problem) if self._change else problem
        if part.flows and stream_row >= 0:
            return problem
        boundary = replace(problem.boundary, supply=None)
        return replace(with_shut_in(problem, True), choke=None, boundary=boundary)

    def _unused_keys(self, direction: str | None) -> list[str]:
        """If the schedule sets the direction: the keys that apply only to the other direction."""
        if not direction:
            return []
        unused = []
        if direction != self._case.spec.flow.direction:
            unused += [f"pump.{key}" for key in PumpSpec.model_fields] + ["pump"]
        if direction != "injection":
            return [
                *unused,
                *INLET_KEYS,
                *self._unused_choke_keys("outlet_pressure", "inlet_pressure"),
            ]
        unused += [f"gas_lift.{key}" for key in GasLiftSpec.model_fields] + ["gas_lift"]
        zone_count = len(self._case.spec.zone)
        unused += [f"zone.{i}.{key}" for i in range(zone_count) for key in PRODUCING_ZONE_KEYS]
        return [*unused, *self._unused_choke_keys("inlet_pressure", "outlet_pressure")]

    def _unused_choke_keys(self, own_pressure: str, other_pressure: str) -> list[str]:
        """A direction has a choke only if the case or the schedule gives the pressure beyond it."""
        is_in_case = getattr(self._case.spec.choke, own_pressure, None) is not None
        if is_in_case or f"choke.{own_pressure}" in self._schedule.inputs.numbers:
            return [f"choke.{other_pressure}"]
        return ["choke", *(f"choke.{key}" for key in ChokeSpec.model_fields)]

    def _case_of_kind(
        self, texts: dict[str, str], numbers: dict[str, float], unused_keys: list[str]
    ) -> Case:
        """The checked case of the first row that had these texts, and numbers at these keys."""
        kind = (*texts.items(), *numbers)
        if kind not in self._case_by_kind:
            # If a table is removed as a whole, its keys need no removing.
            changes: dict[str, object] = {
                key: None for key in unused_keys if key.rpartition(".")[0] not in unused_keys
            }
            changes |= texts
            for key, value in numbers.items():
                changes[key] = self._schedule.inputs.rules[key].write(value, self._case.units)
            self._case_by_kind[kind] = self._case.replace(changes)
        return self._case_by_kind[kind]


def _check_lift_gas(case: Case, problem: Problem) -> None:
    lift, added = case.spec.gas_lift, problem.fluids.added_gas
    if lift and lift.gas_gravity is not None and added and added.gas is not None:
        raise InputError(
            "A transient follows one gas, so gas_lift.gas_gravity cannot differ from that of the "
            "well's own. Remove it.",
            code=ErrorCode.NOT_SUPPORTED,
        )


def _first_row_of_each_kind(schedule: Schedule) -> list[int]:
    traits: list[np.ndarray] = [schedule.stream_row < 0]
    traits += [np.isnan(values) for values in schedule.inputs.numbers.values()]
    for words in schedule.inputs.texts.values():
        word_numbers, _ = pd.factorize(words[schedule.stream_row])
        traits.append(word_numbers)
    _, first_rows = np.unique(traits, axis=1, return_index=True)
    return first_rows.tolist()
