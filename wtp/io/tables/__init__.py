"""The one reader of tables, for surveys, logs, laboratory sheets and batches.

`reader` drives these steps:

1. `rows` and `workbook` cut the file into cells.
2. `layout` finds the header.
3. `body` gathers the rows of data below it, and `column` stores their text.
4. `table` turns that text into numbers, and into dates with `wtp.io.times`.
"""

from wtp.io.tables.column import Column
from wtp.io.tables.reader import NoHeaderError, read_table
from wtp.io.tables.table import Table

__all__ = ["Column", "NoHeaderError", "Table", "read_table"]
