"""`match` with a schedule. The logs are synthetic; each test says where its truth comes from."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wells import DATA, quietly

import wtp
from wtp.case.tables.schedule import read_schedule
from wtp.studies.match.job.clock import reading_times
from wtp.studies.match.job.passes import LogPass, with_traces_grouped
from wtp.studies.transient.study import open_schedule

HOUR = 3600.0
CASE = wtp.example("warm_back")
SCHEDULE, LOGS = CASE.with_suffix(".schedule.csv"), CASE.with_suffix(".logs.csv")
TWO_ZONES = [
    {"name": "A", "top": "790 m", "bottom": "820 m", "share": 0.5},
    {"name": "B", "top": "855 m", "bottom": "875 m", "share": 0.5},
]
TRUTH = {"zone.0.share": 0.7, "zone.1.share": 0.3}


def simulated(case, schedule, hours, md, noise=0.03):
    run = quietly(wtp.simulate_transient, case, schedule, HOUR * np.array(hours), md)
    logs = run.profiles[["time_s", "md_m", "temperature_k"]].copy()
    logs["temperature_k"] += np.random.default_rng(0).normal(0, noise, len(logs))
    return logs


def covers(found, shares):
    return ((found.zones["share_low"] <= shares) & (found.zones["share_high"] >= shares)).all()


@pytest.mark.parametrize(
    ("name", "rate", "hours", "shares", "within"),
    [
        ("warm_back_zones", 346, 10, [0.5, 0.1, 0.4], 0.01),
        ("thin_zones", 86.5, 12, [0.15, 0.45, 0.4], 0.02),
    ],
)
def test_the_shares_of_an_independent_warm_back_are_found_from_even_ones(
    name, rate, hours, shares, within
):
    stem = DATA / "transient" / name
    even = {f"zone.{i}.share": 1 / 3 for i in range(3)}
    # The package's own water is quicker than the reference equation, and within 0.1 % of it.
    water = {"fluid": None, "flow.mass_rate": None, "flow.water_rate": f"{rate} Sm3/d"}
    schedule = {"time [h]": [0, hours], "flow.water_rate [Sm3/d]": [rate, 0]}
    case = wtp.load_case(f"{stem}.toml").replace(even | water)
    found = wtp.match(case, f"{stem}.logs.csv", schedule=schedule)
    assert found.zones["share"].tolist() == approx(shares, abs=within)
    assert covers(found, shares)
    assert (found.zones["share_high"] - found.zones["share_low"]).max() < 0.15
    assert (found.warnings, found.rms_k) == (
        [],
        approx(0.05, abs=0.015),
    )  # the noise that was added
    assert found.passes["shut_in"].tolist() == [False, True, True, True]
    assert (found.log["weight"][found.log["pass"] > 0] == 1).mean() > 0.97  # The edges count.


def test_a_fibres_traces_are_matched_mapped_and_saved(tmp_path):
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    logs = simulated(case.replace(TRUTH), SCHEDULE, np.linspace(6, 40, 30), np.arange(750.5, 900))
    logs["date"] = pd.Timestamp("2025-01-31") + pd.to_timedelta(logs["time_s"], "s")
    logs = logs.assign(time_s=logs["time_s"] - 6 * HOUR, md_m=logs["md_m"] + 4)
    dated = {"date": ["2025-01-31 00:00", "2025-01-31 08:00"], "flow.water_rate [Sm3/d]": [250, 0]}
    found = wtp.match(case, logs, schedule=dated, depth_shift="-4 m", trust_case=True)
    assert found.zones["share"].tolist() == approx([0.7, 0.3], abs=0.005)
    assert len(found.passes) <= 10
    assert len(found.plot().figure.axes) == 8  # four panels, and two maps with their scales
    assert {"warm_back.passes.csv", "warm_back.matched.toml"} <= {
        p.name for p in found.save(tmp_path)
    }


def test_after_long_injection_the_job_says_that_it_cannot_tell():
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    schedule = {"time [d]": [0, 200], "flow.water_rate [Sm3/d]": [2500, 0]}
    logs = simulated(case.replace(TRUTH), schedule, [4812, 4824], np.arange(750.5, 900))
    with pytest.warns(wtp.WtpWarning, match="hardly how much"):
        found = wtp.match(case, logs, schedule=schedule)
    assert covers(found, [0.7, 0.3])


def test_passes_at_two_rates_give_shares_and_reservoir_pressures():
    zones = [zone | {"reservoir_pressure": "120 bara"} for zone in TWO_ZONES]
    flow = {"mass_rate": "2 kg/s", "bottomhole_pressure": "100 bara", "time": "1 d"}
    case = wtp.load_case(CASE).replace({"fluid": {"gas_gravity": 0.6}, "flow": flow, "zone": zones})
    schedule = {"time [h]": [0, 8], "flow.mass_rate [kg/s]": [1, 3]}
    schedule["flow.bottomhole_pressure [bara]"] = [100, 91]
    pressures = {"zone.0.reservoir_pressure": "110 bara", "zone.1.reservoir_pressure": "135 bara"}
    truth = case.replace(TRUTH | pressures)
    logs = simulated(truth, schedule, [8, 16], np.arange(750.5, 900), 0.01)
    logs.loc[logs["time_s"] > 9 * HOUR, "temperature_k"] += 0.4
    keys, offsets = ["zone.share", "zone.reservoir_pressure"], [False, True]
    found = quietly(
        wtp.match, case, logs, keys, schedule=schedule, sensor_offset=offsets, trust_case=True
    )
    assert found.parameters["value"].tolist()[:4] == approx([0.7, 0.3, 110e5, 135e5], rel=0.02)
    assert found.parameters.set_index("key")["value"]["sensor_offset.1"] == approx(0.4, abs=0.05)


def test_a_moving_tool_is_matched_at_the_time_of_each_depth():
    # It starts ten minutes after the shut-in, and the well warms by kelvins while it descends.
    md = np.arange(500.5, 900, 10)
    times = 8 * HOUR + 600 + (md - md[0]) * 6
    run = wtp.simulate_transient(CASE, SCHEDULE, times, md)
    kelvin = run.profiles["temperature_k"].to_numpy().reshape(len(md), -1).diagonal()
    log = pd.DataFrame({"time_s": times, "md_m": md, "temperature_k": kelvin + 0.3})
    options = {"sensor_offset": True, "trust_case": True, "window": (None, 730)}
    found = quietly(wtp.match, CASE, log, [], schedule=SCHEDULE, **options)
    assert (found.parameters["value"][0], found.rms_k) == approx((0.3, 0), abs=0.04)


def test_a_sensor_that_lags_reads_where_it_has_been():
    # On a ramp, a first-order sensor trails by its time constant.
    md = np.arange(100.0)
    upward = LogPass("", 1000 - md / 0.2, md, md)
    assert upward.sensed_depths(lag=10.0).mean(axis=1) == approx(md + 2.0)


def test_many_traces_become_few_that_never_span_a_change():
    times = np.arange(1, 1001) * 180.0
    traces = [LogPass("", np.full(3, t), np.arange(3.0), np.full(3, float(t > 9e4))) for t in times]
    groups = with_traces_grouped(traces, np.array([0.0, 9e4]))
    assert 8 <= len(groups) <= 10
    assert all(np.ptp(group.temperature) == 0 for group in groups)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schedule": None}, "several passes"),
        ({"sensor_offset": [True]}, "There are 3 passes"),
        ({"fit": "flow.water_rate"}, "the schedule sets"),
        ({"fit": "flow.time"}, "plays no part"),
        ({"lag": "1 h"}, "lag must be"),
        ({"window": (0, 652)}, "fewer than 5 depths"),
        ({"schedule": {"time [h]": [0], "flow.water_rate [Sm3/d]": [0]}}, "has not flowed"),
    ],
)
def test_a_job_that_cannot_be_matched_is_refused_by_name(options, message):
    with pytest.raises(wtp.InputError, match=message):
        wtp.match(CASE, wtp.read_logs(LOGS), **({"schedule": SCHEDULE} | options))


def on_the_clock(log, clock, rates):
    """The hours of a log's readings in a schedule."""
    case = wtp.load_case(CASE)
    table = open_schedule(case, clock | {"flow.water_rate [Sm3/d]": rates})
    return (reading_times(log, read_schedule(case, table)) / HOUR).tolist()


def test_hours_since_the_shut_in_count_from_the_schedules_only_one(tmp_path):
    path = tmp_path / "job.csv"
    path.write_text("Depth (m),3 hr shut-in (degC),47 h (degC)\n100,20,21\n200,22,23\n")
    log, clock = wtp.read_logs(path), {"time [h]": [0, 10, 48, 50]}
    assert on_the_clock(log, clock, [0, 300, 0, 0]) == [51, 51, 47, 47]
    faults = {"has none": [9, 9, 9, 9], "2, at 10 h, 50 h": [9, 0, 9, 0], "only 2 h": [9, 9, 0, 9]}
    for message, rates in faults.items():
        with pytest.raises(wtp.InputError, match=message):
            on_the_clock(log, clock, rates)


def test_the_logs_time_zone_is_converted_to_the_schedules():
    log = pd.DataFrame({"date": [pd.Timestamp("2026-03-04T11:00+02:00")]})
    assert on_the_clock(log, {"date": ["2026-03-02T07:00+01:00"]}, [300]) == [51]
    with pytest.warns(wtp.WtpWarning, match="not for the schedule"):
        assert on_the_clock(log, {"date": ["2026-03-02 08:00"]}, [300]) == [51]


def test_a_reading_on_a_zones_edge_is_no_spike_but_a_spike_is():
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    logs = simulated(case.replace(TRUTH), SCHEDULE, [11, 20], np.arange(770.0, 890))
    logs.loc[logs["md_m"] == 840, "temperature_k"] += 3
    found = wtp.match(case, logs, schedule=SCHEDULE, trust_case=True)
    assert found.log["md_m"][found.log["spike"]].tolist() == [840, 840]
    assert (found.warnings, found.passes["rms_k"].max() < 0.05) == ([], True)


def test_an_injectors_flowing_passes_alone_leave_the_shares_open():
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    logs = simulated(case.replace(TRUTH), SCHEDULE, [7], np.arange(770.5, 890))
    with pytest.warns(wtp.WtpWarning, match="flowing log says little"):
        found = wtp.match(case, logs, schedule=SCHEDULE, trust_case=True)
    assert found.zones[["share_low", "share_high"]].to_numpy().tolist() == [[0, 1], [0, 1]]


def test_a_fast_injectors_flowing_pass_has_intervals_of_its_own():
    # Its stream is turbulent down to the last zone, so the log is monotonic in the shares.
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    schedule = {"time [h]": [0], "flow.water_rate [Sm3/d]": [900]}
    logs = simulated(case.replace(TRUTH), schedule, [7], np.arange(700.5, 890), 0.005)
    found = quietly(wtp.match, case, logs, schedule=schedule, trust_case=True)
    assert covers(found, [0.7, 0.3])
    assert found.zones["share_low"][0] > 0.5


def test_edges_that_are_metres_out_and_an_uneven_zone_do_not_mislead_a_warm_back():
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    md = np.arange(740.25, 895, 0.5)
    true = [(792.5, 806, 0.45), (806, 819.5, 0.25), (853, 877, 0.3)]
    zones = [{"top": f"{a} m", "bottom": f"{b} m", "share": share} for a, b, share in true]
    logs = simulated(case.replace({"zone": zones}), SCHEDULE, [7, 20, 50], md)
    found = wtp.match(case, logs, schedule=SCHEDULE)
    assert covers(found, [0.7, 0.3])
    assert found.zones["share"].tolist() == approx([0.7, 0.3], abs=0.02)
    assert found.zones["top_m"].tolist() == [790, 855]  # the case keeps its own
    off = found.allowances.set_index("input")["standard_deviations"]
    assert off['the top of zone "A"'] - off['the top of zone "B"'] == approx(4.5, abs=0.7)


def test_zones_are_proposed_from_a_warm_back_and_their_edges_fitted():
    case = wtp.load_case(CASE).replace({"zone": TWO_ZONES})
    logs = simulated(case.replace(TRUTH), SCHEDULE, [20, 50], np.arange(740.25, 895, 0.5))
    with pytest.warns(wtp.WtpWarning, match="proposed from the logs"):
        found = wtp.match(case.replace({"zone": None}), logs, schedule=SCHEDULE, trust_case=True)
    edges = found.zones[["top_m", "bottom_m"]].to_numpy().ravel()
    assert edges == approx([790, 820, 855, 875], abs=0.2)
    assert found.zones["share"].tolist() == approx([0.7, 0.3], abs=0.02)


def test_zones_are_not_proposed_from_an_injectors_flowing_pass():
    logs = simulated(CASE, SCHEDULE, [7], np.arange(770.5, 890))
    with pytest.raises(wtp.InputError, match="flowing passes do not show"):
        wtp.match(wtp.load_case(CASE).replace({"zone": None}), logs, schedule=SCHEDULE)


def test_crossflow_in_a_shut_in_pass_gives_a_zones_pressure():
    def well(lower_pressure):
        pressures = "85 bara", f"{lower_pressure} bara"
        zones = [
            {key: zone[key] for key in ("top", "bottom")}
            | {"reservoir_pressure": pressure, "productivity_index": "8 Sm3/d/bar"}
            for zone, pressure in zip(TWO_ZONES, pressures, strict=True)
        ]
        return wtp.load_case(CASE).replace({"zone": zones, "flow.wellhead_pressure": None})

    # Water weighs 5.9 bar between the zones, so the lower one flows back into the upper.
    logs = simulated(well(93), SCHEDULE, [12, 30], np.arange(770.5, 890))
    key = "zone.1.reservoir_pressure"
    found = quietly(wtp.match, well(92), logs, key, schedule=SCHEDULE, trust_case=True)
    assert found.parameters["value"].item() == approx(93e5, abs=0.1e5)
    assert found.zones["share"].sum() == approx(1)


def test_a_restriction_is_found_on_a_flowing_pass():
    def well(depth):
        restriction = {"name": "nipple", "depth": f"{depth} m", "diameter": "25 mm"}
        return wtp.load_case(wtp.example("gas_shut_in")).replace({"restriction": [restriction]})

    schedule = {"time [h]": [0]}
    logs = simulated(well(1234), schedule, [12], np.arange(900.5, 1600, 2))
    key = "restriction.0.depth"
    found = quietly(wtp.match, well(1400), logs, key, schedule=schedule, trust_case=True)
    assert found.parameters["value"].item() == approx(1234, abs=3)
