"""What a match says when its model does not fit. The logs are synthetic, with one known fault."""

import re

import numpy as np
import pytest
from pytest import approx
from wells import quietly

import wtp
from wtp.studies.match.cold_spots import cold_spots

CASE = wtp.example("warm_back")
SCHEDULE = CASE.with_suffix(".schedule.csv")
ZONE = {"name": "A", "top": "850 m", "bottom": "870 m"}
HOURS = np.array([7.0, 20.0, 50.0])
WORDS = {
    "zone": "undeclared zone",
    "outside": "behind the casing",
    "shift": "depth shift",
    "time": "time seems wrong",
    "geotherm": "geothermal profile",
}


def named(result):
    return [fault for fault, words in WORDS.items() if words in " ".join(result.warnings)]


def noisy(profiles):
    noise = np.random.default_rng(0).normal(0, 0.03, len(profiles))
    return profiles.assign(temperature_k=profiles["temperature_k"] + noise)


def warm_back(fault, inlet="12 degC"):
    case = truth = wtp.load_case(CASE).replace({"zone": [ZONE], "flow.inlet_temperature": inlet})
    hours, md = HOURS * [1, 1.8 if fault == "time" else 1, 1], np.arange(770.5, 890)
    if fault == "zone":
        leak = {"top": "800 m", "bottom": "806 m", "share": 0.2}
        truth = case.replace({"zone": [leak, ZONE | {"share": 0.8}]})
    elif fault == "outside":
        truth = case.replace({"zone.0.top": "835 m"})
    elif fault == "geotherm":
        geotherm = case.problem.well.formation.temperature
        table = [[f"{tvd} m", f"{geotherm.at(tvd) + 5} K"] for tvd in (0, 900)]
        truth = case.replace({"formation.temperature": table})
    run = quietly(wtp.simulate_transient, truth, SCHEDULE, 3600 * hours, md)
    logs = noisy(run.profiles[["time_s", "md_m", "temperature_k"]])
    logs["time_s"] = np.repeat(3600 * HOURS, len(md))
    logs["md_m"] += 9 * (fault == "shift")
    return quietly(wtp.match, case, logs, [], schedule=SCHEDULE)


@pytest.mark.parametrize(
    ("fault", "where"),
    [
        ("zone", "leaves the well"),
        ("outside", "zone.0.top"),
        ("shift", "9 m too deep"),
        ("time", "pass 1, at 20 h"),
        ("geotherm", ""),
    ],
)
def test_each_fault_of_a_warm_back_is_named_and_no_other(fault, where):
    found = warm_back(fault)
    assert named(found) == [fault]
    assert where in " ".join(found.warnings)


def test_a_hot_injectors_undeclared_zone_is_a_warm_spot():
    found = warm_back("zone", inlet="85 degC")
    assert named(found) == ["zone"]
    assert re.search(r"zone from (799|800)\S* m to 80[56]", " ".join(found.warnings))
    assert found.log["model_k"].max() < 273.15 + 85


def test_a_warm_back_with_no_fault_has_no_warning():
    assert warm_back(None).warnings == []


@pytest.mark.parametrize("fault", ["zone", "shift"])
def test_one_flowing_log_is_diagnosed_too(fault):
    case = wtp.load_case(wtp.example("three_zones"))
    zones = case.to_dict()["zone"]
    if fault == "zone":
        leak = zones[0] | {"name": "leak", "top": "2600 m", "bottom": "2610 m", "share": 0.3}
        zones = [leak, *(zone | {"share": 0.7 * zone["share"]} for zone in zones)]
    log = noisy(wtp.simulate(case.replace({"zone": zones}), np.arange(2500.5, 2980)).profile)
    log["md_m"] -= 12 * (fault == "shift")
    assert named(quietly(wtp.match, case, log[["md_m", "temperature_k"]])) == [fault]


def test_a_cold_spot_ends_at_half_of_its_own_peak():
    md = np.arange(0.0, 200, 0.5)
    bells = {60: 10.0, 140: 3.0}
    cold = sum(peak * 0.5 ** (((md - centre) / 4) ** 2) for centre, peak in bells.items())
    assert np.ravel(cold_spots(md, cold)) == approx([56, 64, 10, 136, 144, 3], abs=0.15)
