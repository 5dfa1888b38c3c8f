"""A fit's values as its summary shows them: with plain labels, and in the units that were typed."""

from collections.abc import Sequence

import pandas as pd

from wtp.case.case import Case
from wtp.case.labels import key_label
from wtp.case.listing import InputWriter
from wtp.report.text.parameters import fitted_value_table
from wtp.report.text.table import TextTable
from wtp.units import Kind, System


def parameter_grid(
    case: Case, parameters: pd.DataFrame, kinds: Sequence[Kind | None], system: System
) -> TextTable:
    """`parameters` is in SI, and `kinds` has the kind of each of its rows."""
    writer = InputWriter(system, case.document)
    rows = zip(parameters["key"], kinds, parameters["value"], strict=True)
    units = [writer.unit(key, kind, value) if kind else None for key, kind, value in rows]
    labels = [key_label(case.spec, key, system) for key in parameters["key"]]
    return fitted_value_table(parameters, labels, units)
