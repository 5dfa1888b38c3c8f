"""A case that leaves `flow.time` to its schedule never gets one that nobody gave."""

import tomllib

import pandas as pd
import pytest
from pytest import approx
from wells import quietly

import wtp

WARM_BACK = wtp.example("warm_back")
SHUT_IN = {"time [h]": [0, 48], "flow.gas_rate [MMSm3/d]": [0.4, 0]}


def without_time(name):
    document = wtp.load_case(wtp.example(name)).to_dict()
    del document["flow"]["time"]
    return document


def check_has_no_time(result, folder):
    assert "time" not in result.content()["case"]["flow"]
    for path in quietly(result.save, folder):
        if path.suffix == ".toml":
            assert "time" not in tomllib.loads(path.read_text(encoding="utf-8"))["flow"]
    with pytest.raises(wtp.InputError, match=r"flow\.time is missing"):
        wtp.simulate(result.case)


def test_a_matched_case_is_saved_without_one(tmp_path):
    logs, schedule = WARM_BACK.with_suffix(".logs.csv"), WARM_BACK.with_suffix(".schedule.csv")
    found = quietly(wtp.match, without_time("warm_back"), logs, schedule=schedule, trust_case=True)
    # The logs were calculated with these shares, and the manual promises 0.02.
    assert found.zones["share"].tolist() == approx([0.2, 0.55, 0.25], abs=0.02)
    check_has_no_time(found, tmp_path)
    report = found.report(tmp_path / "match.html").read_text(encoding="utf-8")
    assert ">flow.time<" not in report


def test_a_calibrated_case_is_saved_without_one(tmp_path):
    case, hours = without_time("warm_back"), list(range(8))
    table = {"time [h]": hours, "flow.water_rate [Sm3/d]": [250] * 8}
    run = quietly(wtp.simulate_transient, case, table, [3600 * hour for hour in hours])
    table["measured.bottomhole_pressure [Pa]"] = run.series["bottomhole_pressure_pa"] + 1e5
    fit = "flow.wellhead_pressure"
    check_has_no_time(quietly(wtp.calibrate, case, table, fit, holdout=0, transient=True), tmp_path)


def test_a_transient_is_the_same_without_one_and_can_be_dosed(tmp_path):
    given, lacking = (
        quietly(wtp.simulate_transient, case, SHUT_IN, ["48 h", "60 h"])
        for case in (wtp.example("gas_shut_in"), without_time("gas_shut_in"))
    )
    pd.testing.assert_frame_equal(lacking.profiles, given.profiles)
    check_has_no_time(lacking, tmp_path)
    doses = [quietly(wtp.hydrates, run.at("60 h")).summary for run in (given, lacking)]
    assert doses[1].keys() == doses[0].keys()
    # The flow that is dosed is 4 days old in place of 30, which hardly changes its water.
    assert doses[1] == approx(doses[0], rel=0.05, nan_ok=True)


def test_an_open_rate_is_found_in_time_and_needs_no_flowing_time():
    case = without_time("gas_shut_in")
    case["flow"] = {"wellhead_pressure": "150 bara", "bottomhole_pressure": "240 bara"}
    run = quietly(wtp.simulate_transient, case, {"time [h]": [0, 6]}, ["6 h"])
    assert not any("flow.time" in warning for warning in run.warnings)
    case["flow"]["time"] = "6 h"
    steady = quietly(wtp.simulate, case)
    # A steady run's well is a little warmer after six hours, and so its column is lighter.
    assert run.summary["mass_rate_kg_s"] == approx(steady.summary["mass_rate_kg_s"], rel=0.01)
