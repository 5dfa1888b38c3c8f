"""Production histories as operators export them. Expected values are those typed in the files."""

import datetime
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wtp.errors import InputError, collecting
from wtp.io.tables import read_table
from wtp.io.tables.reader import LoadedFile, parse_table
from wtp.io.times import ReadOptions

FAULTS = Path(__file__).parents[1] / "data" / "faults"


def is_key(cell):
    return cell.startswith("flow.")


def read(path):
    return read_table(path, is_key, "keys")


def parse(text, **options):
    return parse_table(LoadedFile("data.csv", text), is_key, "keys", options=ReadOptions(**options))


def typed(cells, header="date", **options):
    table = parse(f"{header};flow.a\n" + "".join(f"{cell};1\n" for cell in cells), **options)
    return table.typed(table.columns[0])


def test_an_operator_named_total_keeps_its_rows(warned):
    assert read(FAULTS / "operator_total.csv").columns[0].cells == ["Norda", "Total", "Total"]
    assert len(parse("operator,well,flow.a\nNorda,A,5\nTotal,B,4\n")) == 2
    assert not warned


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Total,9", None),
        ("Average,4.5", None),
        ("Total,3", '"Total" was left out'),
        ("Total,3\nTotal,2", "1 more row"),
        ("# 12,3", "left out as a comment"),
    ],
)
def test_only_a_true_total_is_left_out_in_silence(rows, message, warned):
    assert len(parse(f"well,flow.a\nA,5\nB,4\n{rows}\n")) == 2
    assert [message in str(warning) for warning in warned] == ([True] if message else [])


def test_numbers_beside_the_last_column_of_a_sheet_are_announced(workbook, warned):
    read(workbook(Data=[["well", "flow.a"], ["A", 1, 7], ["B", 2, 8]]))
    assert "line 2: a number to the right" in str(warned[0])


def test_quoted_commas_between_commas_are_thousands(warned):
    table = read(FAULTS / "us_thousands.csv")
    assert table.readable_numbers(table.columns[1]).tolist() == [5200, 4950, 5100]
    assert table.readable_numbers(table.columns[2]).tolist() == [900, 910, 1020]
    assert 'line 4: "1,020"' in str(warned[1])
    table = parse('flow.a,b\n"5,200","0,5"\n')
    assert table.readable_numbers(table.columns[0]).tolist() == [5.2]


def test_a_cyrillic_name_is_read_with_a_warning(warned):
    assert read(FAULTS / "cp1251.csv").columns[0].cells == ["Скважина 12"]
    assert "cp1251.csv#" in str(warned[0])


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *(("Куст 4", "cp1251"), ("Скважина", "koi8_r"), ("Скважина", "cp866"), ("Łódź", "cp1250")),
        *(("Břeclav", "cp1250"), ("Wałcz", "cp1250"), ("Şelmo kuyusu ı", "cp1254")),
        *(
            ("大庆油田", "gbk"),
            ("井1", "gbk"),
            ("بئر", "cp1256"),
            ("坑井", "cp932"),
            ("Πρίνος", "cp1253"),
        ),
    ],
)
def test_a_code_page_is_never_guessed_in_silence_and_can_be_named(file, name, page):
    path = file(f"well,flow.a\n{name},1\n", encoding=page)
    with collecting() as guessed:
        read(path)
    with collecting() as told:
        assert read(f"{path}#{page}").columns[0].cells == [name]
    assert len(guessed) == 1
    assert not told


def test_plain_western_text_needs_no_warning(file, warned):
    path = file("well,flow.a [Sm³/d],T (°C)\nÅsgard Süd,1,2\n", encoding="cp1252")
    assert read(path).columns[0].cells == ["Åsgard Süd"]
    assert not warned
    with pytest.raises(InputError, match="no known encoding"):
        read(f"{path}#klingon")


def test_columns_keep_their_type(warned):
    table = read(FAULTS / "passthrough.csv")
    assert [table.typed(column).dtype.kind for column in table.columns] == list("Mfii")
    table = read(FAULTS / "day_first.csv")
    assert table.typed(table.columns[0]).dt.day.tolist() == [1, 2, 3, 14]
    assert typed(["1,5", "", "2"], "choke").fillna(-1).tolist() == [1.5, -1, 2]
    for names in (["007", "12"], ["2E1", "3"], ["15-9-12"], ["12", "12A"], ["1" * 17]):
        assert typed(names, "well").tolist() == names
    assert not warned


def test_a_workbook_keeps_its_dates(workbook, warned):
    moments = [datetime.datetime(2025, 2, 1), datetime.datetime(2025, 2, 1, 6, 30)]
    table = read(workbook(Data=[["when", "flow.a"], *([moment, 1] for moment in moments)]))
    assert table.typed(table.columns[0]).tolist() == moments
    assert not warned


def test_dates_that_have_lost_their_format():
    # Excel shows 45658 as 1 January 2025.
    assert typed(["45658", "45658,25"]).tolist() == [
        pd.Timestamp(f"2025-01-01 {h}:00") for h in (0, 6)
    ]
    assert typed(["45658"], "volume").tolist() == [45658]


def test_times_in_two_zones_keep_the_time_between_them():
    moments = typed(["2025-03-30T01:00+01:00", "2025-03-30T03:00+02:00"])
    assert moments.tolist() == [pd.Timestamp(f"2025-03-30 0{hour}:00") for hour in (1, 2)]


def test_dates_that_can_be_read_two_ways_draw_a_warning(warned):
    cells = ["1/1/2025", "1/2/2025", "1/3/2025"]
    assert typed(cells, day_first=True).dt.month.tolist() == [1, 2, 3]
    assert typed(["01.02.2025"]).dt.month.tolist() == [2]
    assert not warned
    assert typed(cells).dt.day.tolist() == [1, 2, 3]
    assert "2 January 2025, but no date in the column rules out 1 February" in str(warned[0])


@pytest.mark.parametrize(
    ("last", "message"), [("01/14/2025", "has the day first"), ("31/02/2025", "is not a date")]
)
def test_a_faulty_column_of_dates_stays_text(last, message, warned):
    assert typed(["13/01/2025", last]).tolist() == ["13/01/2025", last]
    assert message in str(warned[0])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=4
    ),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]
    ),
    st.sampled_from([" %H:%M", " %I:%M:%S %p", "T%H:%M:%SZ"]),
    st.integers(0, 23),
)
def test_any_date_is_read_right_or_draws_a_warning(days, date, clock, hour):
    moments = [datetime.datetime.combine(day, datetime.time(hour, 5)) for day in days]
    with collecting() as warnings:
        found = typed([moment.strftime(date + clock) for moment in moments]).tolist()
    assert found == moments or ("/" in date and "rules out" in str(warnings[0]))
