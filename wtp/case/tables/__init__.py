"""A table of values by row, as an operator exports it: a batch, a history or a schedule.

`table.read_batch` is the place to start. It uses the other modules in this order:

- `source` opens a file, a frame or a dict, and `totals` finds the rows that only sum up others.
- `headers` says what each column stands for.
- `arranged` gives the table one row for each time. It finds the times with `time_columns` and
  `clock`, the flags with `quality`, and series that have their own times with `tags`.
- `column_reader` gives each column's SI values, with `cells`. `uptime` reads the hours on stream,
  `volumes` a day's or a month's volumes, and `meter_noise` the rates of a meter at rest.
- `warnings` finds the faults that only show across rows, such as a frozen gauge.
- `header_suggestions` names the unused columns that look useful.

Nothing here simulates a well.
"""

from wtp.case.tables.clock import Clock
from wtp.case.tables.headers import overridden, require_keys
from wtp.case.tables.inputs import Inputs
from wtp.case.tables.source import TableSource
from wtp.case.tables.table import BatchTable, read_batch

__all__ = [
    "BatchTable",
    "Clock",
    "Inputs",
    "TableSource",
    "overridden",
    "read_batch",
    "require_keys",
]
