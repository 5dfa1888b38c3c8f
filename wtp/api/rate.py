"""`estimate_rate`: a thermometer as a flow meter."""

from concurrent.futures import Executor

import numpy as np
import pandas as pd

from wtp import units
from wtp.api.batch import RATES, beside, open_table, run_rows, warn_of_rows
from wtp.api.case import Case, Source, load_case
from wtp.errors import InputError
from wtp.flow.rows.select import Rows
from wtp.io.batch_table import TableSource
from wtp.io.case.keys import find_number
from wtp.real import Array
from wtp.studies.rate import INSENSITIVE, estimate


def estimate_rate(
    case: Case | Source,
    table: TableSource,
    executor: Executor | None = None,
    *,
    temperature_error: float | str = 1.0,
) -> pd.DataFrame:
    """The rate that gives each row's `measured.wellhead_temperature`, beside the table.

    For an injector it is `measured.bottomhole_temperature`. Gas, oil and water keep their ratios.
    The low and high rates are those that `temperature_error` (K, or text with a unit) allows, and
    `warning` says where the temperature has stopped being sensitive to the rate.
    """
    case = load_case(case)
    batch = open_table(case, table)
    end = "bottomhole" if case._problem.injection else "wellhead"
    column = f"{end}_temperature_k"
    if column not in batch.measured:
        raise InputError(f'The table needs a column such as "measured.{end}_temperature [degC]".')
    error = temperature_error
    if isinstance(error, str):
        error = units.parse(error, units.TEMPERATURE_CHANGE, "temperature_error")
    if not 0.01 <= error <= 50:
        raise InputError("temperature_error must be from 0.01 to 50 K.")
    inputs, count = batch.inputs, len(batch.inputs)
    spec = case._spec_with(dict.fromkeys(inputs.numbers.keys() & RATES, 1.0))
    own = {key: given for key in RATES if (given := find_number(spec, key)).value is not None}
    rates = {key: inputs.numbers.get(key, np.full(count, own[key].value)) for key in own}
    inputs = inputs.with_numbers(rates, {key: own[key].rule for key in own})

    def at(rows: Rows, scale: Array) -> pd.DataFrame:
        scaled = {key: rate[rows] * scale for key, rate in rates.items()}
        outcome = run_rows(case, inputs[rows].with_numbers(scaled, {}), executor)
        found = {name: outcome.column(name) for name in (column, "mass_rate_kg_s")}
        return pd.DataFrame(found | {"warning": outcome.warnings})

    if not (case._problem.mass_rate or batch.inputs.numbers.keys() & RATES):
        raise InputError(
            "The case's rate is zero. Give a typical one, for the search to start from."
        )
    measured = np.where(inputs.faults == "", batch.measured[column], np.nan)
    found = estimate(lambda rows, scale: at(rows, scale)[column].to_numpy(), measured, error)

    rows = np.flatnonzero(np.isfinite(found.scale))
    final = at(rows, found.scale[rows])
    mass, warnings = np.full(count, np.nan), np.full(count, "", dtype=object)
    mass[rows], warnings[rows] = final["mass_rate_kg_s"], final["warning"]
    sensitive = (found.high - found.low) / 2 < INSENSITIVE * found.scale
    for row in rows.tolist():
        notes = [warnings[row]]
        if not sensitive[row]:
            notes.append(
                "The temperature is insensitive to the rate here: "
                f"{error:g} K is worth over {INSENSITIVE:.0%} of it."
            )
        if np.isfinite(found.other[row]):
            notes.append(
                f"A rate {found.other[row] / found.scale[row]:.2g} times as high gives it too."
            )
        warnings[row] = " ".join(filter(None, notes))
    sensitive &= np.isnan(found.other)
    warn_of_rows(warnings)
    columns = {
        "mass_rate_kg_s": mass,
        "mass_rate_low_kg_s": mass * found.low / found.scale,
        "mass_rate_high_kg_s": mass * found.high / found.scale,
    }
    for key, rate in rates.items():
        if key != "flow.mass_rate":
            columns[f"{key.removeprefix('flow.')}_sm3_s"] = rate * found.scale
    errors = np.where(inputs.faults == "", found.errors, inputs.faults)
    return beside(
        batch.frame, columns | {"sensitive": sensitive, "error": errors, "warning": warnings}
    )
