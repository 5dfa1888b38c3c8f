"""Log matching on synthetic logs, whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wells import DATA, INJECTION, quietly, script

import wtp

U = "well.section.0.u_value"
FIT, TRUTH = ["zone.share", U], [0.25, 0.45, 0.30]
EVEN = {f"zone.{i}.share": 1 / 3 for i in range(3)}
LOG = DATA / "wells" / "three_zones.log.csv"  # from another march, with 0.02 K of noise


def case(changes=None):
    return wtp.load_case(DATA / "wells" / "three_zones.toml").replace(EVEN | (changes or {}))


def covers(match, truth=TRUTH):
    return ((match.zones.share_low <= truth) & (match.zones.share_high >= truth)).all()


def logged(changes):
    md = np.arange(2550, 3000, 0.5)
    log = wtp.simulate(case(changes), md).profile[["md_m", "temperature_k"]]
    return log + np.c_[0 * md, np.random.default_rng(0).normal(0, 0.02, len(md))]


@pytest.mark.parametrize("u_value", [10, 40])
def test_the_shares_are_found_from_even_ones_and_a_wrong_heat_loss(u_value):
    match = wtp.match(case({U: f"{u_value} W/m2/K"}), LOG, FIT)
    assert match.zones.share.tolist() == approx(TRUTH, abs=0.005)
    assert match.parameters.set_index("key").value[U] == approx(20, rel=0.03)
    assert (covers(match), match.warnings) == (True, [])
    assert match.rms_k == approx(0.02, abs=0.001)
    assert match.zones.mass_rate_kg_s.sum() == approx(2.5)


def test_spikes_an_offset_and_a_depth_shift_do_not_move_the_shares():
    log = wtp.read_log(LOG) + np.array([-4.0, 0.6])
    log.loc[::40, "temperature_k"] += 6
    match = quietly(wtp.match, case(), log, FIT, sensor_offset=True, depth_shift=True)
    found = match.parameters.set_index("key").value
    assert match.zones.share.tolist() == approx(TRUTH, abs=0.02)
    assert (found["depth_shift"], found["sensor_offset"]) == approx((4.0, 0.6), abs=0.25)
    assert match.log.spike.sum() == approx(46, abs=2)


def test_an_offset_that_ends_on_its_bound_is_reported():
    log = wtp.read_log(LOG) + np.array([0.0, 35.0])  # The offset is sought within 30 K.
    match = quietly(wtp.match, case(), log, sensor_offset=True)
    assert any("upper bound of the sensor's offset" in warning for warning in match.warnings)


def test_a_dead_zone_and_a_water_zone_are_found():
    truth = {"zone.0.share": 0.7, "zone.1.share": 0.0, "zone.2.share": 0.3}
    water = {"zone.2.fluid": "water"}
    match = quietly(wtp.match, case(water), logged(truth | water))
    assert match.zones.share.tolist() == approx(list(truth.values()), abs=0.02)
    assert covers(match, list(truth.values()))


def test_a_window_leaves_out_the_rest_of_the_log():
    log = wtp.read_log(LOG)
    log.loc[log.md_m < 2650, "temperature_k"] += 3
    match = wtp.match(case(), log, window=("2660 m", None))
    assert (match.log.md_m.min(), covers(match)) == (approx(2660, abs=0.3), True)


def test_a_misplaced_zone_is_reported_and_gets_no_tight_numbers():
    with pytest.warns(wtp.WtpWarning) as caught:
        match = wtp.match(case({"zone.1.top": "2800 m", "zone.1.bottom": "2810 m"}), LOG)
    assert "does not fit" in str(caught[0].message)
    assert covers(match)


def test_shares_and_drawdowns_together_are_said_to_be_inseparable():
    match = quietly(wtp.match, case(), LOG, ["zone.share", "zone.reservoir_pressure", U])
    assert any("cannot" in warning for warning in match.warnings)
    assert covers(match)


def test_an_injectors_shares_are_found_from_its_warming():
    injector = INJECTION | {f"zone.{i}.reservoir_pressure": None for i in range(3)}
    injector |= {U: "2 W/m2/K", "flow.mass_rate": "8 kg/s"}
    truth = {f"zone.{i}.share": share for i, share in enumerate(TRUTH)}
    match = quietly(wtp.match, case(injector), logged(injector | truth), window=(None, 2980))
    assert covers(match)
    assert match.zones.share.tolist() == approx(TRUTH, abs=0.05)


def test_entries_are_proposed_from_the_log_alone():
    match = quietly(wtp.match, case().replace({"zone": None}), LOG)
    assert "proposed from the log" in " ".join(match.warnings)
    middles = (match.zones.top_m + match.zones.bottom_m) / 2
    assert middles.tolist() == approx([2710, 2845, 2992], abs=6)


def test_intervals_cover_the_truth_on_random_wells():
    # The first of the hundred that docs/log-matching.md reports, with every kind of noise.
    rows = pd.concat([quietly(script("match_coverage").trial, seed) for seed in range(8)])
    assert rows.covered.mean() >= 0.9
    assert rows.width.median() < 0.15


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"fit": ["zone.shaer"]}, 'Did you mean "share"'),
        ({}, {"fit": ["zone.0.share"]}, "cannot change alone"),
        ({}, {"window": (100, 200)}, "holds no readings"),
        ({"flow.mass_rate": "0 kg/s"}, {}, "no flow"),
    ],
)
def test_what_cannot_be_matched_is_refused(changes, options, message):
    with pytest.raises(wtp.InputError, match=message):
        wtp.match(case(changes), LOG, **options)


def test_a_saved_match_runs_again_and_its_las_reads_back(tmp_path):
    match = wtp.match(case({"zone.0.name": "=A"}), LOG)
    files = {path.name.split(".", 1)[1]: path for path in match.save(tmp_path)}
    assert wtp.simulate(files["matched.toml"]).summary == wtp.simulate(match.case).summary
    profile = wtp.read_log(files["matched.las"])
    assert np.interp(2800, *profile.values.T) == approx(
        np.interp(2800, *wtp.read_log(LOG).values.T), abs=0.06
    )
    assert pd.read_csv(files["zones.csv"]).name[0] == "'=A"
    assert json.loads(files["match.json"].read_text())["fits"]
    html = match.report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert html.index("=A") < html.index("The log and the model") < html.index("Appendix")


def test_the_names_of_zones_change_no_number():
    case = wtp.load_case(DATA / "wells" / "three_zones.toml")
    alike = case.replace({f"zone.{i}.name": "Brent" for i in range(3)})
    first, second = (
        wtp.match(c, DATA / "wells" / "three_zones.log.csv").zones for c in (case, alike)
    )
    assert second.drop(columns="name").equals(first.drop(columns="name"))
