"""Several passes, and a fibre's traces. All files are synthetic."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wtp
from wtp.io.logs.when.labels import SinceShutIn, time_of_label

LAS = """~V
VERS. 2.0 :
~W
NULL. -999.25 :
{well}
~C
DEPT.FT :
{curves}
~A
{rows}
"""


@pytest.fixture
def file(tmp_path):
    def write(text, name="job.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def time_in(label):
    return time_of_label(label, "its header").time


def hours(logs):
    return (logs["time_s"].unique() / 3600).tolist()


def test_a_column_for_each_time_comes_back_by_time_and_top_first(file):
    text = "Depth (m),T after 1 d (degF),30 min (degC)\n200,212,21\n100,32,20\n"
    logs = wtp.read_logs(file(text))
    assert list(logs) == ["time_s", "md_m", "temperature_k"]
    rows = [[1800, 100, 293.15], [1800, 200, 294.15], [86400, 100, 273.15], [86400, 200, 373.15]]
    assert logs.to_numpy() == approx(np.array(rows))


def test_dated_columns_count_from_the_first_or_from_start(file):
    path = file("MD [m];31.01.2025 10:00;01.02.2025 10:30\n100;20,5;21,5\n200;22,5;23,5\n")
    logs = wtp.read_logs(path, temperature_unit="degC")
    assert (hours(logs), logs["date"].iloc[-1]) == ([0, 24.5], pd.Timestamp("2025-02-01 10:30"))
    logs = wtp.read_logs(path, temperature_unit="degC", start="2025-01-31 08:00")
    assert (hours(logs), "date" in logs) == ([2, 26.5], False)


def test_a_file_for_each_trace_is_timed_by_its_heading_or_its_name(file, tmp_path):
    table = "Depth (m)\tTemperature (degC)\n100\t20\n200\t22\n"
    file(f"date\t2025/01/31\ntime\t12:00:00\n{table}", "b.ddf")
    file(table, "well 7_20250131_100000.txt")
    well, curves = "DATE. 31-JAN-2025 15:00 : LOG DATE", "TEMP.DEGC :"
    file(LAS.format(well=well, curves=curves, rows="100 20\n200 22"), "a.las")
    assert hours(wtp.read_logs(tmp_path)) == [0, 2, 5]
    assert len(wtp.read_logs(tmp_path / "*.las")) == 2


def test_curves_with_no_time_are_named_and_can_be_timed(file):
    curves = "TEMP1.DEGC : down\nGR.API :\nTEMP2.DEGC : up"
    path = file(
        LAS.format(well="", curves=curves, rows="100 20 5 -999.25\n200 22 5 30\n300 23 5 31")
    )
    with pytest.warns(wtp.WtpWarning, match="no time of logging"):
        assert wtp.read_logs(path)["pass"].nunique() == 2
    logs = wtp.read_logs(path, times=["1 h", "2 h"], speed=["10 ft/min", "-50 ft/min"])
    assert logs["time_s"].tolist() == approx([3600, 4200, 4800, 7320, 7200])
    assert hours(wtp.read_logs(path, "TEMP2", times=["3 h"])) == [3]
    with pytest.raises(wtp.InputError, match="each of the 2 passes"):
        wtp.read_logs(path, times=["1 h"])
    with pytest.raises(wtp.InputError, match="10 m/min"):
        wtp.read_logs(path, times=["1 h", "2 h"], speed="10")


def test_a_column_of_time_gives_traces_or_the_ways_of_a_tool(file):
    header = "time (min),depth (m),temperature (degC)\n"
    rows = (f"{t},{md},{20 + t / 60}" for t in (60, 120) for md in (100, 200, 300))
    assert hours(wtp.read_logs(file(header + "\n".join(rows)))) == [1, 2]
    depths = [*range(100, 200, 5), *range(200, 95, -5)]
    logs = wtp.read_logs(
        file(header + "\n".join(f"{60 + i},{md},20" for i, md in enumerate(depths)))
    )
    assert logs.groupby("pass", observed=True)["time_s"].min().tolist() == [3600, 4860]


def test_noise_beyond_the_fibre_is_trimmed_with_one_warning(file):
    md, rng = np.arange(100.0), np.random.default_rng(0)
    traces = {
        f"{h} h (degC)": np.where(md < 80, 20 + md / 30, rng.uniform(-50, 400, 100))
        for h in range(1, 6)
    }
    path = file(pd.DataFrame({"Depth (m)": md} | traces).to_csv(index=False))
    with pytest.warns(wtp.WtpWarning, match="end of a fibre") as caught:
        logs = wtp.read_logs(path)
    assert (len(caught), logs["md_m"].max(), len(logs)) == (1, 79, 400)


def test_what_cannot_be_read_is_refused_by_name(file, tmp_path, monkeypatch):
    with pytest.raises(wtp.InputError, match="has no logs"):
        wtp.read_logs(tmp_path)
    with pytest.raises(wtp.InputError, match="neither dates nor times with a unit"):
        wtp.read_logs(file("time,depth (m),temperature (degC)\n1,100,20\n2,200,21\n"))
    path = file("Depth (m),1 h (degC),2025-01-31 10:00 (degC)\n100,20,20\n200,21,21\n")
    with pytest.raises(wtp.InputError, match="start="):
        wtp.read_logs(path)
    monkeypatch.setattr("wtp.io.logs.reader.MAX_READINGS", 3)
    with pytest.raises(wtp.InputError, match="limit"):
        wtp.read_logs(path)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 999), st.integers(0, 59), st.sampled_from(["{} h {} min", "T_{}h{}min (degC)"])
)
def test_an_elapsed_time_is_read_as_written(hour, minute, form):
    assert time_in(form.format(hour, minute)) == 3600 * hour + 60 * minute


@pytest.mark.parametrize(
    "text", ["TEMP2 [DEGC]", "pass 3 down", "Rate 500 Sm3/d", "F-12H", "plt302S", "DTS 2"]
)
def test_a_name_is_no_time(text):
    assert time_in(text) is None


TABLE = "Depth (m),Temp (degC)\n100,20\n200,22\n"


@pytest.mark.parametrize(
    "written", ["T11:00:00+02:00", " 11:00 +0200", " 11:00 UTC+2", "T09:00Z", " 03:30-05:30"]
)
def test_time_zones_are_converted(file, written):
    # Each is 09:00 UTC on the 4th, two days and three hours after the start.
    wide = file(f"Depth (m),2026-03-04{written} (degC)\n100,20\n200,22\n")
    rows = "".join(f"2026-03-04{written},{md},20\n" for md in (100, 200))
    long = file(f"Timestamp,Depth (m),Temp (degC)\n{rows}", "long.csv")
    for path in (wide, long, file(TABLE, "trace_20260304T090000Z.csv")):
        assert hours(wtp.read_logs(path, start="2026-03-02T07:00+01:00")) == [51]
        assert wtp.read_logs(path)["date"][0] == pd.Timestamp("2026-03-04T09:00Z")


def test_a_time_zone_on_one_side_only_is_warned_of(file):
    zoned, bare = (
        file(f"Date: 2026-03-04 {t}\n{TABLE}", f"{t[:2]}.csv") for t in ("11:00Z", "12:00")
    )
    for paths, start in ((zoned, "08:00"), (bare, "08:00Z"), ([zoned, bare], "08:00Z")):
        with pytest.warns(wtp.WtpWarning, match="time zone"):
            wtp.read_logs(paths, start=f"2026-03-04 {start}")


@pytest.mark.parametrize(
    ("text", "when"),
    [
        ("3 hr shut-in (degC)", SinceShutIn(10800)),
        ("W1_shutin_3h", SinceShutIn(10800)),
        ("SI 1 h 30 min", SinceShutIn(5400)),
        ("1 h before shut-in", SinceShutIn(-3600)),
        ("inj_48h_shutin_3h", None),
        ("shut-in 2026-03-04 11:00", "2026-03-04 11:00"),
    ],
)
def test_hours_since_the_shut_in_are_told_from_others(text, when):
    assert time_in(text) == when


def test_the_date_of_logging_is_found_among_other_dates(file):
    well = "DATE. 04-Mar-2026 : LOG DATE\n~P\nTLAB. 11:00 : Time logger at bottom"
    las = file(LAS.format(well=well, curves="TEMP.DEGC :", rows="100 20\n200 22"), "a.las")
    text = file(f"Date exported: 2026-03-10 09:00\nMeasured: 2026-03-04 12:00\n{TABLE}")
    assert hours(wtp.read_logs([las, text], start="2026-03-04 08:00")) == [3, 4]
    with pytest.warns(wtp.WtpWarning, match="the same time as"):
        wtp.read_logs([las, las])
    with pytest.warns(wtp.WtpWarning, match="no time of logging"):
        wtp.read_logs(file(f"Date exported: 2026-03-10 09:00\n{TABLE}"))


@pytest.mark.parametrize(
    ("corner", "times", "unit"),
    [
        ("Time", ["2026-03-04 01:00", "2026-03-04 02:00"], ""),
        ("Date;Time", ["04.03.2026;01:00", "04.03.2026;02:00"], " m"),
        ("Time (min)", ["60", "120"], ""),
    ],
)
def test_a_row_for_each_time_and_a_column_for_each_depth(file, corner, times, unit):
    md = np.arange(2500) / 2  # more than a table may have columns
    lines = [";".join([corner, *(f"{z}{unit}" for z in md)])]
    lines += [";".join([t, *(f"{20 + i + z / 50:.2f}" for z in md)]) for i, t in enumerate(times)]
    text = "Well 7\n" + "\n".join(lines).replace(".5", ",5").replace(".0;", ";")
    options = {"temperature_unit": "degC", "depth_unit": None if unit else "m"}
    logs = wtp.read_logs(file(text), **options)
    assert np.diff(hours(logs)).tolist() == [1]
    assert logs["md_m"].tolist() == [*md, *md]
    assert logs["temperature_k"].to_numpy() == approx(np.r_[md, md + 50] / 50 + 293.15)
    with pytest.raises(wtp.InputError, match="line 4: a row needs"):
        wtp.read_logs(file(text[:-30]), **options)


@pytest.mark.parametrize("depths", [(600, 601, 602), (1, 300, 600)])
def test_no_well_is_600_km_deep_so_the_comma_is_decimal(file, depths):
    rows = "".join(f"{md},000;23,092\n" for md in depths)
    assert wtp.read_logs(file(f"Depth (m);1 h (degC)\n{rows}"))["md_m"].tolist() == [*depths]
