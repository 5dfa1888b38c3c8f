"""The sheets of an xlsx workbook as rows of text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from wtp.errors import InputError
from wtp.io.tables.cells import STORED
from wtp.io.tables.rows import MAX_CELLS, MAX_LINES, Row, too_many

MAX_UNPACKED_BYTES = 400_000_000
MAX_SHEETS = 200


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


@contextmanager
def _reading(name: str) -> Iterator[None]:
    # On a damaged file openpyxl raises whatever its zip, XML and number parsers do.
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} is not a readable xlsx workbook ({str(error)[:100]}). "
            "Save it again, as xlsx or CSV."
        ) from None


@contextmanager
def worksheets(content: bytes, name: str) -> Iterator[list[Any]]:
    """The openpyxl sheets of a workbook, with formulas as their last saved values."""
    import openpyxl

    with warnings.catch_warnings():
        # Its warnings are about styles and extensions, which no table needs.
        warnings.filterwarnings("ignore", module="openpyxl")
        with _reading(name):
            parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
            if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                raise too_many(name, MAX_UNPACKED_BYTES // 10**6, "MB when unpacked")
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
        try:
            if len(book.worksheets) > MAX_SHEETS:
                raise too_many(name, MAX_SHEETS, "sheets")
            yield book.worksheets
        finally:
            book.close()


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{STORED}{value:.15g}"  # the digits that a spreadsheet shows
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()


def sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    """Every row of a sheet, numbered as the spreadsheet numbers it."""
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    count = 0
    with _reading(name):
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            count += len(values)
            if line > MAX_LINES:
                raise too_many(name, MAX_LINES, "lines")
            if count > MAX_CELLS:
                raise too_many(name, MAX_CELLS, "cells")
            cells = list(map(_text, values))
            while cells and not cells[-1]:
                cells.pop()
            yield line, cells
