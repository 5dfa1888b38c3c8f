"""The table that a study reads, and the columns of results that it puts beside it."""

import os
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from wtp.case.build.rates import RATES, rate_keys_in
from wtp.case.case import Case
from wtp.case.checks.gas_lift import NOT_A_DAILY_VOLUME
from wtp.case.tables import BatchTable, TableSource, read_batch
from wtp.errors import ErrorCode, InputError, RangeWarning, warn
from wtp.flow.elements.liquid_level import LEVEL_KEY
from wtp.flow.results.outcome import Outcome, RowTexts
from wtp.flow.results.profile import CAUSE_COLUMNS
from wtp.flow.results.summary import STEAM_KEYS, reports_steam
from wtp.io.record import FileKind, FileLayout, Recording, note
from wtp.io.times import NO_OPTIONS, ReadOptions
from wtp.numerics.elementwise import Array
from wtp.studies import history
from wtp.studies.inspection.result import inspections_of

RATE_KEYS = tuple(f"flow.{name}" for name in RATES)

# The keys of a summary that become columns, in their order.
_END_COLUMNS = (
    "wellhead_pressure_pa",
    "wellhead_temperature_k",
    "bottomhole_pressure_pa",
    "bottomhole_temperature_k",
    "mass_rate_kg_s",
)
_MARGIN_COLUMNS = (
    "min_hydrate_margin_k",
    "choke_hydrate_margin_k",
    "min_loading_margin_m_s",
    "min_ice_margin_k",
    "choke_ice_margin_k",
    "min_casing_loading_margin_m_s",
)
_DEVICE_PREFIXES = ("pump_", "gas_lift_")
_OPERATING_POINT_COLUMNS = (
    "gas_rate_sm3_s",
    "oil_rate_sm3_s",
    "water_rate_sm3_s",
    "choke_throat_pressure_pa",
    "choke_throat_temperature_k",
    "choke_mass_rate_kg_s",
)


def open_table(
    case: Case,
    table: TableSource,
    may_lack: Collection[str] = (),
    *,
    typed: bool = False,
    forward_filled: bool = False,
    options: ReadOptions = NO_OPTIONS,
) -> BatchTable:
    """The table of a study, as `read_batch` reads it. Its file is then never written over."""
    if isinstance(table, str | os.PathLike):
        case.sources.protect(table)
    batch = read_batch(
        table,
        case.spec,
        case.units,
        may_lack,
        typed=typed,
        forward_filled=forward_filled,
        options=options,
    )
    if isinstance(table, str | os.PathLike):
        note(FileLayout(kind=kind_of_table(batch)))
    _warn_of_fixed_daily_volumes(case, batch)
    _warn_of_rates_left_behind(case, batch)
    return batch


def options_need_a_table(options: ReadOptions, table: str) -> None:
    """Refuse the options that were given for reading a table, where there is none."""
    if given := [name for name, value in vars(options).items() if value is not None]:
        raise InputError(
            f"{given[0]} (--{given[0].replace('_', '-')}) says how to read {table}, and there is "
            "none. Leave it out.",
            code=ErrorCode.CONFLICTING_INPUTS,
        )


def kind_of_table(batch: BatchTable) -> FileKind:
    if batch.clock is None or not (batch.inputs.numbers or batch.measured):
        return FileKind.TABLE
    return FileKind.HISTORY if batch.measured else FileKind.SCHEDULE


def with_files_read(results: pd.DataFrame, case: Case, kept: Recording) -> pd.DataFrame:
    """The results, with a sentence or two on each file that they come from."""
    inspections = inspections_of([*kept.data_files, *case.files_read], case.units)
    results.attrs["files_read"] = [inspection.summary for inspection in inspections]
    return results


def _warn_of_fixed_daily_volumes(case: Case, batch: BatchTable) -> None:
    """With hours on stream, a rate that has no column is squeezed into each row's hours."""
    columns = batch.inputs.numbers
    if history.HOURS not in columns or columns.keys().isdisjoint(RATE_KEYS):
        return
    if "gas_lift.rate" in columns:
        warn(NOT_A_DAILY_VOLUME)
    flow = history.spec_by_row(case, batch.inputs).flow
    for name in rate_keys_in(flow):
        if name in RATES and f"flow.{name}" not in columns and getattr(flow, name):
            warn(
                f"The case's flow.{name} counts as each day's volume, however few its hours. "
                "Give it as a column, or as a ratio such as cgr, wgr, gor or water_cut."
            )


def _warn_of_rates_left_behind(case: Case, batch: BatchTable) -> None:
    """Well tests that give only the oil's rate would each get another GOR and water cut."""
    columns = batch.inputs.numbers
    if not batch.measured or history.HOURS in columns or "flow.oil_rate" not in columns:
        return
    flow = history.spec_by_row(case, batch.inputs).flow
    for name, ratio in (("gas_rate", "gor"), ("water_rate", "water_cut")):
        if f"flow.{name}" not in columns and getattr(flow, name):
            warn(
                f"The table sets the oil's rate, but the case's flow.{name} stays the same in "
                f"every row. Give it as a column too, or give flow.{ratio} in its place."
            )


def result_columns(case: Case) -> list[str]:
    """The keys of a summary that any row may have."""
    names = [*_END_COLUMNS, *CAUSE_COLUMNS, "choke_outlet_temperature_k", *_MARGIN_COLUMNS]
    if reports_steam(case.problem):
        names += STEAM_KEYS
    names.append(LEVEL_KEY)
    for device in case.problem.devices:
        names += device.summary_keys
    for gauge in case.problem.gauges:
        names += [f"gauge_{gauge.name}_temperature_k", f"gauge_{gauge.name}_pressure_pa"]
    return names


def operating_point_columns(case: Case) -> list[str]:
    """The keys that a row has only with a solved rate or pressure, an IPR or a choke's bore."""
    zones = [f"zone_{number}_mass_rate_kg_s" for number in range(len(case.spec.zone))]
    return [*_OPERATING_POINT_COLUMNS, *zones]


def calculated_columns(case: Case, outcome: Outcome) -> dict[str, Array]:
    """The columns of a batch's results, in their order.

    Most are there even if every row failed. A check that applies keeps its column, even if it
    could not be made in any row.
    """
    optional = {LEVEL_KEY, *_MARGIN_COLUMNS, *operating_point_columns(case)}
    if not case.spec.zone:
        optional.add("dt_inflow_k")
    if not case.problem.choke:
        optional.add("choke_outlet_temperature_k")
    # The table's own columns may add a device that the case lacks.
    of_devices = [name for name in outcome.values if name.startswith(_DEVICE_PREFIXES)]
    return {
        name: outcome.column(name)
        for name in (*result_columns(case), *of_devices, *operating_point_columns(case))
        if name in outcome.values or name not in optional
    }


def compared(case: Case, batch: BatchTable, results: Collection[str]) -> dict[str, Array]:
    """The measurements that test one of these results. A boundary condition tests nothing."""
    boundary_conditions = history.at_boundary_conditions(case, batch)
    return {
        name: readings
        for name, readings in batch.measured.items()
        if name in results and name not in boundary_conditions
    }


def beside(batch: BatchTable, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The table with results to its right. A column of the same name is kept, with a prefix."""
    table = batch.frame.rename(columns={name: f"input_{name}" for name in columns})
    results = pd.DataFrame(dict(columns), index=table.index, copy=False)
    both = pd.concat([table, results], axis=1)
    both.attrs["columns"] = batch.columns
    return both


def warn_of_rows(warnings: RowTexts) -> None:
    """Issue one warning that counts the rows which have warnings of their own."""
    written = warnings[warnings != ""]
    if written.size:
        count = f"{len(written)} of {len(warnings)} rows"
        warn(RangeWarning(f"{count} have an entry under `warning`. The first: {written[0]}"))
