"""The one reader of tables, for surveys, logs, laboratory sheets and batches.

`rows` and `workbook` cut a file into cells, `layout` finds the header, `body` gathers the rows
below it, and `table` turns their text into numbers.
"""

from wtp.io.tables.reader import NoHeaderError, read_table
from wtp.io.tables.table import Column, Table

__all__ = ["Column", "NoHeaderError", "Table", "read_table"]
