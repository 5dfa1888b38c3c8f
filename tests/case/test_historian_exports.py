"""Exports of historians and regulators. Expected values are those typed in the tables."""

import pickle
import random
from datetime import time, timedelta

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wells import DATA

import wtp
from wtp.case.tables import read_batch
from wtp.case.tables.schedule import read_schedule
from wtp.errors import ErrorCode, InputError, collecting
from wtp.io.record import ColumnRead, LeftOut, TimeSpan, recording
from wtp.io.times import ReadOptions
from wtp.units import DAY, HOUR, INCH, SCF

FAULTS = DATA / "faults"
CASE = wtp.load_case(FAULTS / "gas.toml")
GAS, BHP = "flow.gas_rate [Sm3/d]", "flow.bottomhole_pressure [bara]"
WHT, HOURS = "measured.wellhead_temperature [degC]", "flow.hours_on_stream"


@pytest.fixture
def read(tmp_path):
    """Read a schedule from text, a path or a frame. Gives the batch and all warnings."""

    def read(table, columns=None, as_schedule=True, **options):
        if isinstance(table, str):
            (tmp_path / "table.csv").write_text(table, encoding="utf-8")
            table = tmp_path / "table.csv"
        spec = CASE.spec.model_copy(update={"columns": columns or {}})
        with collecting() as warned:
            options = ReadOptions(**options)
            batch = read_batch(table, spec, forward_filled=as_schedule, options=options)
        return batch, " ".join(map(str, warned))

    return read


def hours(batch):
    return (batch.clock.seconds / HOUR).tolist()


def rates(batch):
    return batch.inputs.numbers["flow.gas_rate"] * DAY


def pressures(batch):
    return batch.inputs.numbers["flow.bottomhole_pressure"] / 1e5


def like(*values):
    return approx(list(values), nan_ok=True)


@pytest.mark.parametrize("header", ["Time", "Hour", "Start time", "Time (hh:mm)"])
@pytest.mark.parametrize(
    "cells",
    [
        ("6:00 AM", "11:00 PM", "3:00 AM"),
        ("0600", "2300", "0300"),
        ("600", "2300", "300"),
        ("06.00.00", "23.00.00", "03.00.00"),
        ("06:00:00.000", "23:00:00.000", "03:00:00.000"),
        ("6", "23", "3"),
    ],
)
def test_a_time_of_day_is_added_to_its_date(read, header, cells):
    text = (FAULTS / "am_pm.csv").read_text().replace("Time", header)
    for old, new in zip(("6:00 AM", "11:00 PM", "3:00 AM"), cells, strict=True):
        text = text.replace(old, new)
    batch, said = read(text)
    assert hours(batch) == [0, 7 * 24 + 17, 7 * 24 + 21]
    assert batch.clock.seconds_at("2025-03-20T12:00", "times") == (7 * 24 + 6) * HOUR
    assert not said


@pytest.mark.parametrize(
    "cells", [[time(6), time(18)], [timedelta(hours=6), timedelta(hours=18)], [0.25, 0.75]]
)
def test_a_frame_has_times_of_day_too(read, cells):
    table = {"Date": pd.to_datetime(["2025-03-01"] * 2), "Time": cells, GAS: [1, 2]}
    assert hours(read(table)[0]) == [0, 12]


@pytest.mark.parametrize("cell", ["noon", "25:00", "6.30"])
def test_a_time_of_day_that_cannot_be_read_is_never_dropped(read, cell):
    text = f"Date,Time,{GAS}\n2025-03-01,{cell},1\n2025-03-02,{cell},2\n"
    with pytest.raises(InputError, match=f'line 2: "{cell}" under "Time"'):
        read(text)
    assert cell in read(text, as_schedule=False)[1]


@pytest.mark.parametrize(
    ("header", "cells", "named_as"),
    [
        ("End", ("2025-03-02", "2025-03-03"), "a time"),
        ("Sample time", ("06:00", "07:00"), "a time"),
        ("Time zone", ("CET", "CET"), "a time"),
        ("Status", ("0", "1"), "a quality flag"),
        ("QC", ("0", "1"), "a quality flag"),
        ("Remark", ("Good", "Bad"), "a quality flag"),
        ("Status", ("0", "-248"), "a quality flag"),
        ("Status", ("Producing", "Comm Fail"), "a quality flag"),
        ("Half", ("AM", "PM"), "a time"),
        ("Channel", ("1", "2"), "a channel"),
        ("Timestamp", ("1740787200", "1740873600"), None),  # the same times
        ("Status", ("Producing", "Shut down"), None),
        ("Steam quality", ("0.8", "0.7"), None),
    ],
)
def test_an_unused_column_that_may_matter_is_named(read, header, cells, named_as):
    text = f"Date,{GAS},{header}\n2025-03-01,1,{cells[0]}\n2025-03-02,0,{cells[1]}\n"
    batch, said = read(text)
    assert (hours(batch), rates(batch)) == ([0, 24], like(1, 0))
    assert f'"{header}" looks like {named_as}' in said if named_as else not said
    assert not read(text, {header: "unused"})[1]


def test_hours_and_minutes_are_elapsed_time(read):
    assert hours(read(FAULTS / "sched_h_mm.csv")[0]) == [0, 6.5, 30.25]
    assert hours(read(f"time,{GAS}\n0 h,1\n90 min,2\n1d6h,3\n")[0]) == [0, 1.5, 30]
    assert hours(read({"time": pd.to_timedelta([0, 30], "h"), GAS: [1, 2]})[0]) == [0, 30]
    assert CASE.replace({"flow.time": "1 d 6 h"}).spec.flow.time == 30 * HOUR


def test_zones_are_read_by_name(read):
    batch, said = read(FAULTS / "zone_names.csv")
    assert (hours(batch), said) == ([0, 1, 2, 3], "")
    with pytest.raises(InputError, match='zone "XYT"'):
        read((FAULTS / "zone_names.csv").read_text().replace("CST", "XYT"))
    apart = (FAULTS / "zone_names.csv").read_text().replace(" C", ",C").replace("date", "date,TZ")
    assert hours(read(apart)[0]) == [0, 1, 2, 3]
    winter = f"date,{GAS}\n2025-01-02 00:00 CST,1\n"
    assert "CST names other zones" in read(winter)[1]
    batch, said = read(winter, timezone="Asia/Shanghai")
    assert (batch.clock.zone, said) == (timedelta(hours=8), "")


def oslo(day, *clock_times):
    return f"date,{GAS}\n" + "".join(f"{day} {clock},1\n" for clock in clock_times)


def test_daylight_saving(read):
    # Oslo's clocks went from 02:00 to 03:00 on 30 March 2025, and back on 26 October.
    spring, _ = read(oslo("2025-03-30", "01:00", "03:00"), timezone="Europe/Oslo")
    assert hours(spring) == [0, 1]
    assert spring.clock.seconds_at("2025-03-30 12:00", "times") == 10 * HOUR
    assert spring.clock.seconds_at("2025-03-30T10:00Z", "times") == 10 * HOUR
    assert spring.clock.dates_at(10 * HOUR) == np.datetime64("2025-03-30T12:00")
    assert spring.frame["date"].dt.hour.tolist() == [1, 3]
    with pytest.raises(InputError, match="clocks skip"):
        read(oslo("2025-03-30", "01:00", "02:30"), timezone="Europe/Oslo")

    text = oslo("2025-10-26", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    autumn, said = read(text, timezone="Europe/Oslo")
    assert (hours(autumn), said) == ([0, 0.5, 1, 1.5, 2, 2.5], "")
    with pytest.raises(InputError, match="--timezone"):
        read_schedule(CASE, read(text)[0])
    assert "comes twice" in read(oslo("2025-10-26", "01:00", "02:30"), timezone="Europe/Oslo")[1]


def test_a_header_may_name_the_zone(read):
    text = oslo("2025-03-30", "00:00", "02:30").replace("date", "Time (UTC)")
    batch, _ = read(text, timezone="Europe/Oslo")
    assert hours(batch) == [0, 2.5]
    assert batch.clock.dates[1] == np.datetime64("2025-03-30T04:30")


@pytest.mark.parametrize(
    ("zone", "code"), [("Oslo", ErrorCode.UNKNOWN_NAME), ("CET", ErrorCode.AMBIGUOUS_INPUT)]
)
def test_a_zone_must_be_clear(zone, code):
    with pytest.raises(InputError, match="Europe/Oslo") as caught:
        ReadOptions(timezone=zone)
    assert caught.value.code == code


def test_each_guess_has_an_option(read):
    text = f'date,{GAS}\n01/02/2025,"1,200"\n01/03/2025,"1,300"\n'
    batch, said = read(text)
    assert (hours(batch), rates(batch)) == ([0, 24], like(1200, 1300))
    assert "day_first" in said
    assert "decimal" in said
    batch, said = read(text, day_first=True, decimal=",")
    assert (hours(batch), rates(batch), said) == ([0, 28 * 24], like(1.2, 1.3), "")


def test_each_tag_goes_by_its_own_times(read):
    batch, said = read(FAULTS / "own_stamps.csv")
    assert hours(batch) == [24 * day for day in (0, 1, 2, 4, 6, 8)]
    assert rates(batch) == like(4e5, 4e5, 4e5, 0, 4e5, 4e5)
    assert pressures(batch) == like(240, 239, 238, 265, 265, 265)
    assert not said


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f"time [h],{GAS},time [min],{BHP}\n0,5,0,240\n2,0,60,239\n,,180,265\n", None),
        (
            f"{GAS},Time,{BHP},Time\n5,2025-03-01 00:00Z,240,2025-03-01 01:00+01:00\n"
            "0,2025-03-01 02:00Z,239,2025-03-01 02:00+01:00\n,,265,2025-03-01 04:00+01:00\n",
            {"Time": "date"},
        ),
        (
            "Date,Time,Q1,Quality,Date,Time,P1,Quality\n"
            "2025-03-01,00:00,5,Good,2025-03-01,00:00,240,Good\n"
            "2025-03-01,02:00,0,Good,2025-03-01,01:00,239,Good\n,,,,2025-03-01,03:00,265,Good\n",
            {"Q1": GAS, "P1": BHP},
        ),
        (
            f"Tag,Timestamp,Value\n{BHP},2025-03-01 03:00,265\n{GAS},2025-03-01 00:00,5\n"
            f"{GAS},2025-03-01 02:00,0\n{BHP},2025-03-01 00:00,240\n{BHP},2025-03-01 01:00,239\n",
            None,
        ),
        (
            "Q1,,P1,\nTime,Value,Time,Value\n2025-03-01 00:00,5,2025-03-01 00:00,240\n"
            "2025-03-01 02:00,0,2025-03-01 01:00,239\n,,2025-03-01 03:00,265\n",
            {"Q1": GAS, "P1": BHP},
        ),
        (
            f"BHP time,Rate time,{GAS},{BHP}\n2025-03-01 00:00,2025-03-01 00:00,5,240\n"
            "2025-03-01 01:00,2025-03-01 02:00,0,239\n2025-03-01 03:00,,,265\n",
            None,
        ),
        (
            "When;What;How much;Units\n"
            "01.03.2025 00:00;FT-1;5,0;Sm3/d\n01.03.2025 00:00;PT-1;240;bara\n"
            "01.03.2025 00:30;LT-9;7;%\n01.03.2025 01:00;PT-1;239;bara\n"
            "01.03.2025 02:00;FT-1;0;Sm3/d\n01.03.2025 03:00;PT-1;265;bara\n",
            {"What": "tag", "How much": "value", "FT-1": "flow.gas_rate", "PT-1": BHP},
        ),
    ],
)
def test_layouts_of_the_same_two_tags(read, text, columns):
    batch, said = read(text, columns)
    assert hours(batch) == [0, 1, 2, 3]
    assert (rates(batch), pressures(batch)) == (like(5, 5, 0, 0), like(240, 239, 239, 265))
    assert not said


def test_a_long_table_with_flags_measurements_and_a_repeated_hour(read):
    rows = [
        (f"2025-10-26 {clock}", tag, value, "Bad" if value == 0 else "Good")
        for clock, rate in (("01:00", 5), ("02:00", 0), ("02:00", 7))
        for tag, value in (("FT", rate), ("TT", 40 + rate))
    ]
    rows.append(("2025-10-26 03:00", "FT", 8, "Good"))
    table = pd.DataFrame(rows, columns=["timestamp", "tag", "value", "quality"])
    batch, said = read(table, {"FT": GAS, "TT": WHT}, timezone="Europe/Oslo")
    assert (hours(batch), rates(batch)) == ([0, 1, 2, 3], like(5, np.nan, 7, 8))
    assert batch.measured["wellhead_temperature_k"] - 273.15 == like(45, 40, 47, np.nan)
    assert "marked Bad" in said
    with pytest.raises(InputError, match="another value at the same time"):
        read(table, {"FT": GAS})


def test_a_held_pressure_is_no_frozen_gauge(read):
    times = pd.date_range("2025-03-01", periods=200, freq="2h")
    rate = np.random.default_rng(1).uniform(1e5, 4e5, 200)
    flow = pd.DataFrame({"time": times, "tag": GAS, "value": rate})
    pressure = flow[::12].assign(tag=BHP, value=(260 - rate[::12] / 1e4).round(1))
    assert not read(pd.concat([flow, pressure]))[1]


def test_readings_that_are_marked_bad_are_left_out(read):
    with recording() as kept:
        batch, said = read(FAULTS / "quality.csv")
    assert 'marked Bad under "Rate quality"' in said
    with collecting():
        assert all(read_schedule(CASE, batch).flows_by_part)
    (record,) = kept.files
    assert [use.meaning for use in record.all_of(ColumnRead)] == [
        "date",
        "quality",
        "flow.gas_rate",
    ]
    assert record.all_of(TimeSpan)[0].last == pd.Timestamp("2025-03-01 16:00")
    assert record.all_of(LeftOut)[0].what.startswith("3 readings")


@pytest.mark.parametrize(
    ("header", "flags", "line", "lost"),
    [
        ("Quality", ("Good", "Uncertain"), None, "rate pressure"),
        ("Quality", ("192", "24"), None, "rate pressure"),
        ("Status", ("OK", "Comm Fail"), None, "rate pressure"),
        ("Status", ("Normal", "Unreliable"), None, "rate pressure"),
        ("Questionable", ("False", "True"), None, "rate pressure"),
        ("Rate quality", ("", "Bad"), None, "rate"),
        ("flow.gas_rate quality", ("Good", "Bad"), None, "rate"),
        ("BHP_QC", ("Good", "Bad"), None, "pressure"),
        ("Code", ("0", "1"), "quality [0]", "rate pressure"),
        ("Code", ("A", "X"), "quality of flow.gas_rate [A, B]", "rate"),
        ("Quality", ("Good", "Bad"), "unused", ""),
    ],
)
def test_what_a_flag_is_about(read, header, flags, line, lost):
    text = f"date,{GAS},{BHP},{header}\n2025-03-01,5,240,{flags[0]}\n2025-03-02,6,241,{flags[1]}\n"
    batch, _ = read(text, line and {header: line})
    assert rates(batch) == like(5, np.nan if "rate" in lost else 6)
    assert pressures(batch) == like(240, np.nan if "pressure" in lost else 241)


def test_a_meter_below_zero_is_a_shut_in(read):
    batch, said = read(FAULTS / "meter_below_zero.csv")
    with collecting():
        assert read_schedule(CASE, batch).flows_by_part == [True, False, False, False, True]
    assert "3 readings" in said


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ([4e5, -120, 90, 150, 3000], [4e5, 0, 0, 0, 3000]),
        ([4e5, 90, 150], [4e5, 90, 150]),  # Nothing shows that this meter wanders.
        ([4e5, -1e5, -999], [4e5, np.nan, np.nan]),
        ([4e5, "(120)", "90-", "–60", "(1,200)"], [4e5, 0, 0, 0, 0]),
        ([4e5, "(100,000)", "(n)", "1-2-"], [4e5, np.nan, np.nan, np.nan]),
        ([4e5, -3000, 7000, -1000, 4e5], [4e5, 0, 0, 0, 4e5]),
        ([4e5, 7000, 7000, -3000, *[6000] * 3], [4e5, 7000, 7000, 0, *[6000] * 3]),  # a decline
        ([4e5, -1e5, 9e6, 1.5e5], [4e5, np.nan, 9e6, 1.5e5]),  # A spike is not the full rate.
        ([9e6, -1e5, 9e6], [9e6, 0, 9e6]),  # A rate that repeats is no spike.
        ([-120, 90], [0, 0]),  # The case's rate tells that these are small.
    ],
)
def test_what_counts_as_a_meters_noise(read, written, expected):
    assert rates(read({"time [h]": range(len(written)), GAS: written})[0]) == like(*expected)


def test_a_trace_of_water_is_kept_while_the_gas_flows(read):
    table = {"time [d]": range(4), GAS: [4e5] * 4, "flow.water_rate [Sm3/d]": [1, -0.5, 2, 500]}
    batch, said = read(table)
    assert batch.inputs.numbers["flow.water_rate"] * DAY == like(1, 0, 2, 500)
    assert '"-0.5" at row 2' in said


def test_a_flag_is_named_though_its_first_rows_are_alike(read):
    table = {"time [h]": range(200), GAS: [4e5] * 199 + [0], "Status": [0] * 199 + [2]}
    assert '"Status" looks like a quality flag' in read(table)[1]


@pytest.mark.parametrize("between", [",", " "])
def test_am_and_pm_may_have_a_column_of_their_own(read, between):
    header = "Date,Time" if between == "," else "Date"
    rows = f"2025-03-01{between}12:00,AM,1\n2025-03-02{between}6:00,PM,2\n"
    batch, said = read(f"{header},AM/PM,{GAS}\n{rows}")
    assert (hours(batch), said) == ([0, 42], "")


def test_a_period_is_no_offset_from_utc(read):
    with pytest.raises(InputError, match="may be a period"):
        read(oslo("2025-03-01", "06:00-07:00", "07:00-08:00"))
    assert hours(read(oslo("2025-11-02", "01:00-05:00", "01:00-06:00"))[0]) == [0, 1]


@pytest.mark.parametrize(
    ("cells", "is_open"),
    [
        (["25-01-31"], True),
        (["25/01/31 06:00", "25/01/31 18:00"], True),
        (["25.01.15", "25.02.15"], True),
        (["30-01-25", "31-01-25"], False),
        (["1/31/25"], False),
        (["31-Jan-25"], False),
    ],
)
def test_a_short_year_that_may_be_first_draws_a_warning(read, cells, is_open):
    text = f"date,{GAS}\n" + "".join(f"{cell},1\n" for cell in cells)
    assert ("Write the year in full" in read(text)[1]) is is_open
    assert not read(text, day_first=cells != ["1/31/25"])[1]


@pytest.mark.parametrize(
    "header",
    ["NAME,Id,IP_TREND_TIME,IP_TREND_VALUE,IP_TREND_QSTATUS", "UDC,Point,Time,Value,Status"],
)
def test_the_tags_are_in_the_column_that_has_the_mapped_names(read, header):
    rows = "FT,A,01-MAR-25 00:00:00.0,5,Good\nFT,A,01-MAR-25 06:00:00.0,0,Bad\n"
    batch, _ = read(f"{header}\n{rows}", {"FT": GAS})
    assert (hours(batch), rates(batch)) == ([0, 6], like(5, np.nan))
    assert batch.frame.columns[batch.positions].tolist() == ["date", "FT"]


MONTHLY = (FAULTS / "monthly.csv").read_text()
IN_MSCF = {"Gas": "flow.gas_rate [Mscf/d]"}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (MONTHLY, IN_MSCF | {"Hours": f"{HOURS} [h]"}),
        (MONTHLY.replace("2025-", "2025"), {"Gas": "flow.gas_rate", "Hours": f"{HOURS} [h]"}),
        (
            "Date,Days,Gas\n2025-01-31,31,31\n2025-02-28,28,28\n2025-03-31,15.5,15.5\n",
            {"Gas": "flow.gas_rate [MMscf]", "Days": f"{HOURS} [d]"},
        ),
        (
            "Year,Month,Down,GAS_MCF\n2025,Jan,,31000\n2025,Feb,0,28000\n2025,Mar,372,15500\n",
            {"GAS_MCF": "flow.gas_rate [Mscf/d]", "Down": "flow.downtime [h]"},
        ),
    ],
)
def test_a_months_volume_flows_in_its_hours(read, text, columns):
    batch, _ = read(text, columns)
    on_stream = batch.inputs.numbers[HOURS] / DAY
    assert rates(batch) / on_stream / SCF == approx([1e6] * 3)
    with collecting() as warned:
        parts = read_schedule(CASE, batch).parts
    assert [part.end / DAY for part in parts] == [31, 59, 74.5, 90]
    assert [part.flows for part in parts] == [True, True, True, False]
    assert "does not say when" in str(warned[-1])


def test_a_missing_month_is_named(read):
    batch, _ = read(MONTHLY.replace("2025-02,672,28000\n", ""), IN_MSCF)
    with collecting() as warned:
        read_schedule(CASE, batch)
    assert "every month, but 1 gap" in str(warned[0])


def test_a_months_volume_is_never_a_days_in_silence(read):
    batch, said = read(MONTHLY, IN_MSCF)
    assert rates(batch) / SCF == like(1e6, 1e6, 5e5)
    assert "each month's volume" in said
    unitless = MONTHLY.replace(" (Mcf)", "")
    assert 'map it to "flow.gas_rate [Mscf]"' in read(unitless, IN_MSCF)[1]
    with pytest.raises(InputError, match="may be a month's volume"):
        read(unitless, IN_MSCF | {"Hours": f"{HOURS} [h]"})
    for unit in ("MMscf/d", "scf/h"):
        with pytest.raises(InputError, match="is in Mcf"):
            read(MONTHLY, {"Gas": f"flow.gas_rate [{unit}]"})
    assert "holds no dates" in read(MONTHLY.replace("2025-0", ""), IN_MSCF)[1]
    weekly = "Date,Gas (Mcf)\n2025-01-06,7000\n2025-01-13,7000\n"
    assert "not a day or a month apart" in read(weekly, IN_MSCF)[1]
    batch, said = read(weekly.replace("-13", "-07"), {"Gas": "flow.gas_rate"})
    assert (rates(batch) / SCF, said) == (like(7e6, 7e6), "")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Choke (64ths)", ("24", "32")),
        ("Choke (1/64 in)", ("24", "32/64")),
        ("Choke", ("24/64", "32/64")),
        ("Choke", ('24/64"', "32/64ths")),
        ("Choke (in)", ("3/8", "32/64")),
    ],
)
def test_a_choke_in_64ths(read, header, cells):
    text = (FAULTS / "choke_64ths.csv").read_text().replace("Choke (64ths)", header)
    text = text.replace(",24", f",{cells[0]}").replace(",32", f",{cells[1]}")
    batch, said = read(text, {"Choke": "choke.diameter"})
    assert (batch.inputs.numbers["choke.diameter"] / INCH, said) == (like(0.375, 0.5), "")


def mutated(draw, text):
    """A table in which a few cells are replaced, or a row is repeated."""
    rows = [line.split(",") for line in text.splitlines()]
    odd = ("", "Bad", "-1", "1e30", "24:00", "0001-01-01", "9999-12-31 23:59 CET", "Total", "date")
    for _ in range(draw.randint(1, 3)):
        row = draw.choice(rows)
        row[draw.randrange(len(row))] = draw.choice([*odd, *draw.choice(rows)])
    if draw.random() < 0.2:
        rows.append(draw.choice(rows))
    return "\n".join(map(",".join, rows))


EXPORTS = [
    *(
        ((FAULTS / f"{name}.csv").read_text(), None)
        for name in ("am_pm", "own_stamps", "quality", "zone_names", "meter_below_zero")
    ),
    (MONTHLY, IN_MSCF | {"Hours": f"{HOURS} [h]"}),
    (
        "Tag,Time,Value,Unit,Quality\nFT,2025-10-26 02:00,5,Sm3/d,Good\n"
        "TT,2025-10-26 02:30,40,degC,Good\nFT,2025-10-26 03:00,0,Sm3/d,Bad\n",
        {"FT": GAS, "TT": WHT},
    ),
]


def test_a_damaged_export_is_read_or_gets_an_input_error(read):
    draw = random.Random(5)
    outcomes = set()
    for text, columns in 12 * EXPORTS:
        try:
            zone = draw.choice([None, "Europe/Oslo"])
            batch, _ = read(mutated(draw, text), columns, timezone=zone)
            with collecting():
                outcomes.add(type(read_schedule(CASE, batch)))
        except InputError:
            outcomes.add(InputError)
    assert len(outcomes) == 2


def test_a_comment_is_not_taken_for_an_unknown_header(read):
    comments = "# Hourly data of one well. As measured\n# The rate is in 1 t/h steps, to hour 367\n"
    batch, _ = read(f"{comments}step,rate,whp\n0,43,1300\n1,44,1310\n")
    assert list(batch.frame.columns) == ["step", "rate", "whp"]


def test_a_transient_follows_local_time_in_a_long_table():
    table = pd.DataFrame(
        [
            ("2025-03-30 01:00", GAS, 4e5),
            ("2025-03-30 01:00", BHP, 240),
            ("2025-03-30 03:00", BHP, 250),
        ],
        columns=["time", "tag", "value"],
    )
    times = ["2025-03-30 03:30"]
    run = wtp.simulate_transient(CASE, table, times, timezone="Europe/Oslo")
    (row,) = pickle.loads(pickle.dumps(run)).series.itertuples()
    assert (row.time_s, row.date) == (1.5 * HOUR, pd.Timestamp(times[0]))
    assert row.bottomhole_pressure_pa == approx(250e5)
