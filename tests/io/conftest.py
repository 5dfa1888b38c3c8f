import openpyxl
import pytest

from wtp.errors import collecting


@pytest.fixture
def file(tmp_path):
    """Writes text to a file and gives its path."""

    def write(text, name="data.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes sheets, each a list of rows, to an xlsx file and gives its path."""

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture
def warned():
    """The warnings that the test has caused so far."""
    with collecting() as collected:
        yield collected
