import datetime
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from wtp.errors import InputError
from wtp.io.tables import read_table, rows
from wtp.io.tables import workbook as workbook_module
from wtp.io.tables.headings import heading
from wtp.io.tables.reader import LoadedFile, parse_table
from wtp.units import TEMPERATURE

NAN = np.nan


def is_key(cell):
    return cell.lower().startswith("flow.")


def read(path):
    return read_table(path, is_key, "keys")


def parse(text):
    return parse_table(LoadedFile("data.csv", text), is_key, "keys")


def values(table):
    return [table.readable_numbers(c).tolist() for c in table.columns if is_key(c.header)]


@pytest.mark.parametrize(
    "text",
    [
        "flow.a,flow.b\n1200.5,2\n30,-4.25\n",
        "flow.a;flow.b\n1200,5;2\n30;-4,25",
        "flow.a\tflow.b\n1.200,5\t2\n30\t-4,25\n",
        'flow.a,flow.b\n"1,200.5",2\n30,-4.25\n',
        'flow.a,flow.b\n"1200,5",2\n30,"-4,25"\n',
        "flow.a;flow.b\n1\u00a0200,5;2\n30;−4,25\n",
        "flow.a;flow.b\n1'200.5;2\n30;-4.25\n",
        "sep=:\nflow.a:flow.b\n1.2005E+03:2\n30:-4.25\n",
        '"flow.a", "flow.b",\n"1200.5", "2",\n"30", "-4.25",\n,,\n,,\n',
        "| flow.a | flow.b |\n|---|---|\n| 1200.5 | 2 |\n| 30 | -4.25 |\n",
        "  flow.a   flow.b\n  ------   ------\n  1200.5        2\n      30    -4.25\n",
        "flow.a flow.b\n1200,5 2\n30 -4,25\n",
        "flow.a\t\tflow.b\n1200.5\t2\n30\t\t-4.25\n",
        "# made by hand\n# flow.a flow.b\n1200.5 2\n# 7 7\n30 -4.25\n",
        "Report, 2024\nflow.a,7\n\n,flow.a,,flow.b\n,1200.5,,2\n\n,30,,-4.25\nEnd of report\n",
        "flow.a,flow.b\n1200.5,2\nflow.a,flow.b\n30,-4.25\nTotal,-2.25\n2 rows exported\n",
        "flow.a,flow.b\n-,-\n1200.5,2\n30,-4.25\n",
        "flow.a [m],flow.b\n1200.5 m,2 bar\n30 m,-4.25 bar\n",
    ],
)
def test_every_way_of_saving_a_table_gives_its_numbers(text, warned):
    assert values(parse(text)) == [[1200.5, 30], [2, -4.25]]
    assert not warned


def test_units_join_their_header_and_other_columns_pass_through(file):
    table = read(
        file(
            "Daily report\n\ndate,well,flow.rate,note\n,,Sm3/d,\n"
            '01/02/2024,007,5,"two\nlines"\n\n02/02/2024,A 1,shut in,\n03/02/2024,B,n/a,x\n'
        )
    )
    assert [c.header for c in table.columns] == ["date", "well", "flow.rate [Sm3/d]", "note"]
    assert table.columns[0].cells == ["01/02/2024", "02/02/2024", "03/02/2024"]
    assert table.columns[1].cells == ["007", "A 1", "B"]
    assert table.columns[3].cells == ["two\nlines", "", "x"]
    assert table.lines.tolist() == [5, 8, 9]
    numbers, unreadable = table.numbers(table.columns[2])
    assert_array_equal(numbers, [5, NAN, NAN])
    assert unreadable.tolist() == [False, True, False]


def test_rows_without_numbers_at_either_end_stay_rows():
    table = parse("well,flow.a\nA,shut in\nB,2\nC,\nD,n/a\nExported by the night shift\n")
    assert table.columns[0].cells == ["A", "B", "C", "D"]


def test_a_table_of_words_keeps_all_its_rows():
    table = parse("flow.direction\nproduction\ninjection\n")
    assert table.columns[0].cells == ["production", "injection"]


def test_empty_cells_of_aligned_columns_are_placed_by_position():
    table = parse(
        "flow.a   flow.b   flow.c   note\n"
        "   1.0      2.0      3.0   kick off\n"
        "   4.0               6.0\n"
    )
    assert [c.cells for c in table.columns] == [
        ["1.0", "4.0"],
        ["2.0", ""],
        ["3.0", "6.0"],
        ["kick off", ""],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("flow.a,b\n1.234,1\n", 1.234),  # Commas between cells leave only the point for decimals.
        ("flow.a;b\n1.234;0.5\n", 1.234),
        ("flow.a;b\n1.234;0,5\n", 1234),
        ("flow.a;b\n1,234;0,5\n", 1.234),
        ("flow.a;b\n1,234;0.5\n", 1234),
        ("flow.a;b\n1.234;1.000.000\n", 1234),
        ("flow.a;b\n0,234;1\n", 0.234),
    ],
)
def test_other_numbers_tell_what_a_mark_before_three_digits_is(text, expected):
    assert values(parse(text)) == [[expected]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flow.a;b\n5;1\n1.234;2\n", r'line 3: "1.234".*1234 or 1.234'),
        ("flow.a\tb\n280.000\t31.01.2024\n", "280000 or 280.000"),
        ("flow.a;b\n1,000;2\n", "Write 1000 for the first, or 1 for the second"),
        ("flow.a,flow.b\n1,2\n3\n5,6\n", "line 3.*1 cell, and the header on line 1 has 2"),
        ("flow.a,flow.b\n1,2\n3,4\n5\n", "line 4.*1 cell"),
        ("flow.a,flow.b\n1,2\npage two\n5,6\n", "line 3"),
        ("flow.a flow.b flow.c\n1 2 3\n4 6\n7 8 9\n", "line 3"),
        ("flow.a,flow.b\n1,2\n3,5,4\n", "line 3.*semicolons"),
        ("flow.a,flow.b,note\n1,2,\n3,5,4,\n5,6,\n", "line 3"),
        ("flow.a,flow.b\n1,2\n3,4x\n5,6\n", r'line 3: "4x".*not a number'),
        ("flow.a,flow.b\n1,2\nabout 3,4\n", "line 3"),
        ("flow.a,flow.b\n1,2\n3,1_000\n", "line 3"),
        ("flow.a,flow.b\n1,2\n3,10²\n", "line 3"),
        ("flow.a,flow.b\n1,2\n3,1e999\n", "line 3"),
        ("flow.a [m],flow.b\n1 ft,2\n", "line 2.*unit of its own"),
        ("flow.a,flow.b\n1 m,2\n3 ft,4\n", "line 3.*unit of its own"),
        ('flow.a,note\n1,"\n2,x\n3,"\n4,y\n', "line 2.*quotation mark"),
        ('flow.a,note\n1,x\n2,"open\n3,y\n', "line 3.*quotation mark"),
        ("flow.a,flow.b\n", "no rows of data"),
        ("a,b\n1,2\n", "no header with keys"),
        ("\n \n", "is empty"),
    ],
)
def test_what_could_be_misread_is_an_error(text, message):
    with pytest.raises(InputError, match=message):
        values(parse(text))


def test_a_footer_with_a_number_is_left_out_with_a_warning(warned):
    assert values(parse("flow.a,flow.b,flow.c\n1,2,3\nTotal depth,3500\n")) == [[1], [2], [3]]
    assert "line 3" in str(warned[0])


def test_a_workbook_with_notes_dates_and_numbers_stored_as_text(workbook):
    day = datetime.datetime(2024, 1, 31)
    data = [[], [None, "date", "flow.a"], [None, day, 1.234], [], [None, day, " 12,5"]]
    table = read(workbook(Notes=[["About this file"]], Data=data))
    assert table.name.endswith('sheet "Data"')
    assert table.lines.tolist() == [3, 5]
    assert [c.cells for c in table.columns] == [["2024-01-31"] * 2, ["1.234", "12,5"]]
    assert values(table) == [[1.234, 12.5]]


def test_of_two_sheets_with_a_table_one_must_be_named(workbook):
    path = workbook(Plan=[["flow.a"], [1]], Actual=[["flow.a"], [2]])
    with pytest.raises(InputError, match=r'"Plan", "Actual".*book.xlsx#Plan'):
        read(path)
    assert values(read(f"{path}#actual")) == [[2]]
    with pytest.raises(InputError, match='Did you mean "Actual"'):
        read(f"{path}#Actul")


def test_a_damaged_workbook_is_refused(workbook, tmp_path):
    path = workbook(Data=[["flow.a"], [1]])
    with zipfile.ZipFile(path) as good, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as bad:
        for part in good.namelist():
            bad.writestr(part, good.read(part)[: -40 if "sheet1" in part else None])
    path.write_bytes(path.read_bytes()[:500])
    for damaged in (path, tmp_path / "bad.xlsx"):
        with pytest.raises(InputError, match="not a readable xlsx"):
            read(damaged)


def test_the_limits_are_enforced(tmp_path, workbook, monkeypatch):
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(rows.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than 150 MB"):
        read(tmp_path / "large.csv")
    with pytest.raises(InputError, match="3,000,000 lines"):
        parse("flow.a\n" + "1\n" * rows.MAX_LINES)
    with pytest.raises(InputError, match="2,000 columns"):
        parse("flow.a" + ",b" * 2000 + "\n1" + ",2" * 2000)
    with pytest.raises(InputError, match="characters in a line"):
        parse("flow.a\n" + "1" * 200_000)
    monkeypatch.setattr(workbook_module, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="when unpacked"):
        read(workbook(Data=[["flow.a"], [1]]))


def test_a_table_longer_than_one_block_keeps_every_row_and_line():
    table = parse("flow.a,flow.b\n" + "".join(f"{i},{i}.5\n" for i in range(120_000)))
    assert_array_equal(table.readable_numbers(table.columns[1]), np.arange(120_000) + 0.5)
    assert_array_equal(table.lines, np.arange(120_000) + 2)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.lists(st.tuples(*[st.integers(-(10**9), 10**9)] * 2), min_size=1, max_size=5),
    st.integers(0, 4),
    st.sampled_from([",", ";", "\t", "|", "   "]),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
)
def test_numbers_in_any_convention_are_read_right_or_refused(pairs, decimals, separator, marks):
    truth = (np.array(pairs) / 10**decimals).T
    convention = str.maketrans({".": marks[0], ",": marks[1]})
    cells = [[f"{value:,.{decimals}f}".translate(convention) for value in row] for row in truth.T]
    lines = [separator.join(f'"{c}"' if separator in c else c for c in row) for row in cells]
    if marks[1] == "." and decimals == 0 and separator not in ";\t":
        return  # No spreadsheet writes this, and 1.234 is read as programs mean it.
    if (marks[0], decimals, separator) == (",", 3, ","):
        return  # Nor this: between commas, "1,234" is read as thousands, with a warning.
    if marks[1].isspace() and separator.isspace() and separator != "\t":
        return  # Spaces both within and between numbers: refused as a row with too many cells.
    try:
        found = values(parse("\n".join([f"flow.a{separator}flow.b", *lines])))
    except InputError as error:
        found = str(error)
    if isinstance(found, str):
        assert "can mean" in found
    else:
        assert_array_equal(found, truth)


@pytest.mark.parametrize("header", ["9 h after start of injection (degC)", "F-12 Temp (degC)"])
def test_a_word_or_the_name_of_a_well_is_no_unit(header):
    assert [unit.name for unit in heading(header, TEMPERATURE).units] == ["degC"]
