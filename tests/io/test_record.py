"""The record of what was read: a note reaches the right file, and nothing else."""

import pytest

from wtp.errors import WtpWarning
from wtp.io.record import Detail, FileLayout, LeftOut, begin_record, note, recording
from wtp.io.text import read_bytes


def test_a_note_goes_to_the_file_last_opened_unless_it_names_another(tmp_path):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    with recording() as kept:
        for path in (first, second):
            path.write_text("1")
            read_bytes(path, 10)
        note(FileLayout(encoding="UTF-8"), FileLayout(rows=3))
        note(Detail("Channel", "2"), file=first)
    a, b = kept.files
    assert (a.layout, a.all_of(Detail)) == (FileLayout(), [Detail("Channel", "2")])
    assert (b.layout, b.all_of(Detail)) == (FileLayout(encoding="UTF-8", rows=3), [])


def test_the_last_reading_of_each_sheet_counts():
    with recording() as kept:
        for sheet, rows in [("A", 1), ("B", 2), ("A", 3)]:
            begin_record("book.xlsx")
            note(FileLayout(sheet=sheet, rows=rows))
        note(FileLayout(kind="log"), file="book.xlsx#b")
    layouts = [(each.layout.sheet, each.layout.rows, each.layout.kind) for each in kept.files]
    assert layouts == [("A", 3, ""), ("B", 2, "log")]


def test_a_warning_is_given_whether_or_not_a_record_is_kept():
    with pytest.warns(WtpWarning, match="a total"):
        note(LeftOut("line 9", "a total"), warning="Line 9 is a total, and was left out.")
