"""Nodal analysis and lift tables, and the other studies of a well that has no rate."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from wells import INJECTION, dry_gas, quietly

import wtp

WELL = wtp.load_case(wtp.example("gas_nodal"))
OPEN = WELL.replace({"choke": None, "flow.wellhead_pressure": "500 psig"})
PSI, MSCF = 6894.757, 28.2625  # Pa; and Sm3 at 15 degC in a thousand cubic feet at 60 degF


def test_the_curves_cross_at_the_stable_and_the_unstable_point():
    # Beggs and Brill's holdup fills a slow well with liquid, so its VLP turns up steeply.
    case = wtp.load_case(wtp.example("oil_nodal")).replace({"flow.slip": "beggs-brill"})
    found = quietly(wtp.nodal, case)
    curves, stable, unstable = found.curves, found.operating_point, found.unstable_point
    rates, spare = curves.mass_rate_kg_s, curves.inflow_pressure_pa - curves.lift_pressure_pa
    assert abs(spare[rates == stable["mass_rate_kg_s"]].item()) < 1e3
    assert unstable["lift_pressure_pa"] == approx(unstable["inflow_pressure_pa"], rel=1e-3)
    between = (rates > unstable["mass_rate_kg_s"]) & (rates < stable["mass_rate_kg_s"])
    assert ((spare > 1e3) == between).all()
    assert "unstable" in found._repr_html_()
    # API RP 14E, in its own units.
    top = found.result.profile.iloc[0]
    allowed = 100 / (top.density_kg_m3 / 16.01846) ** 0.5 * 0.3048
    assert stable["min_erosion_margin_m_s"] == approx(allowed - top.velocity_m_s, abs=1e-4)


def test_a_dead_variant_says_why_and_spoils_no_other():
    with pytest.warns(wtp.WtpWarning, match="2500 psia: The well cannot flow"):
        found = wtp.nodal(OPEN, {"flow.wellhead_pressure": ["2500 psia"]})
    assert found.points.shape == (1, 1)
    assert found.operating_point["wellhead_pressure_pa"] == approx(514.696 * PSI, rel=1e-5)
    assert "cannot flow" in found._repr_html_()
    loading = found.limits.set_index("limit").loc["loading"]
    assert loading.at_risk == "below"
    there = OPEN.replace({"flow.mass_rate": f"{loading.mass_rate_kg_s} kg/s"})
    tubing = quietly(wtp.simulate, there).profile.query("md_m < 2728")
    assert abs(tubing.loading_margin_m_s.min()) < 0.05  # of about 3 m/s, between two rows


def test_nodal_needs_an_inflow():
    with pytest.raises(wtp.InputError, match="needs the well's inflow"):
        wtp.nodal(dry_gas())


def test_a_batch_solves_each_row_and_a_calibration_finds_the_inflow():
    table = {"flow.wellhead_pressure [psia]": np.linspace(600, 1500, 6)}
    rows = wtp.simulate_many(OPEN, table)
    alone = wtp.simulate(OPEN.replace({"flow.wellhead_pressure": "600 psia"})).summary
    assert rows.gas_rate_sm3_s[0] == approx(alone["gas_rate_sm3_s"], rel=1e-6)
    tests = {"flow.gas_rate [Sm3/s]": rows.gas_rate_sm3_s}
    tests["measured.bottomhole_pressure [Pa]"] = rows.bottomhole_pressure_pa
    start = WELL.replace({"choke": None, "flow.gas_rate": "5 MMscf/d"})
    start = start.replace({"zone.0.open_flow_potential": "25 MMscf/d"})
    fitted = quietly(wtp.calibrate, start, tests, ["zone.0.open_flow_potential"], holdout=0)
    potentials = (case.spec.zone[0].open_flow_potential for case in (fitted.case, WELL))
    assert next(potentials) == approx(next(potentials), rel=1e-3)


def test_a_schedule_follows_its_choke_and_a_crossflow():
    schedule = {"time [h]": [0, 24], "choke.diameter [in]": [0.5, 0.0]}
    series = quietly(wtp.simulate_transient, WELL, schedule, ["24 h", "30 h"]).series
    steady = wtp.simulate(WELL).summary
    assert series.mass_rate_kg_s.tolist() == approx([steady["mass_rate_kg_s"], 0.0], rel=1e-4)
    assert series.wellhead_pressure_pa[0] == approx(steady["wellhead_pressure_pa"], rel=1e-3)
    assert series.bottomhole_pressure_pa[1] == approx(
        2600 * PSI, rel=1e-3
    )  # 25 ft below the zone's middle
    late = quietly(wtp.simulate_transient, wtp.example("crossflow"), {"time [h]": [0]}, ["30 d"])
    steady = quietly(wtp.simulate, wtp.example("crossflow")).summary
    for key in ("zone_0_mass_rate_kg_s", "zone_1_mass_rate_kg_s"):
        assert late.summary[key] == approx(steady[key], rel=0.01)


def records(path):
    """As a simulator reads them: what stands before each slash, with no comments."""
    text = re.sub(r"--.*", "", path.read_text(encoding="ascii"))
    return [re.findall(r"'.*?'|\S+", record) for record in text.split("/")[:-1]]


def test_a_field_table_holds_direct_runs_in_their_places(tmp_path):
    case = dry_gas({"name": "Å\n/ END"})
    axes = ["9 MMscf/d", "3 MMscf/d"], ["500 psia", "900 psia", "1500 psia"], [0, "20 stb/MMscf"]
    with ThreadPoolExecutor(1) as pool:
        table = quietly(wtp.lift_table, case, *axes, executor=pool)
    head, *rest = records(table.to_vfp(tmp_path / "a.vfp", units="field", number=7))
    assert "|".join(head) == "VFPPROD|7|9842.5197|'GAS'|'WGR'|'OGR'|'THP'|' '|'FIELD'|'BHP'"
    rest = [list(map(float, record)) for record in rest]
    assert rest[:5] == [[3000, 9000], [500, 900, 1500], [0, 0.02], [0], [0]]
    assert len(rest) == 5 + 3 * 2
    point = {"flow.gas_rate": "9 MMscf/d", "flow.wellhead_pressure": "900 psia"}
    direct = wtp.simulate(case.replace(point | {"flow.wgr": "20 stb/MMscf"})).summary
    assert rest[8][:4] == [2, 2, 1, 1]
    assert rest[8][-1] * PSI == approx(direct["bottomhole_pressure_pa"], rel=2e-4)
    warmth = records(table.to_vfp(tmp_path / "b.vfp", temperature=True))
    assert float(warmth[1][0]) == approx(3000 * MSCF, rel=1e-4)
    assert float(warmth[9][-1]) + 273.15 == approx(direct["wellhead_temperature_k"], abs=0.02)


def test_a_choked_point_is_listed_and_has_the_pressure_that_the_well_would_show():
    with pytest.warns(wtp.WtpWarning, match="1 of 4 points cannot flow"):
        table = wtp.lift_table(dry_gas(), ["1 kg/s", "6 kg/s"], ["2 bara", "50 bara"])
    (point,) = table.failed.itertuples()
    assert point.filled == "choked"
    just = {"flow.mass_rate": "6 kg/s", "flow.wellhead_pressure": "4.5 bara"}
    expected = quietly(wtp.simulate, dry_gas(just)).summary["bottomhole_pressure_pa"]
    assert point.bottomhole_pressure_pa == approx(expected, rel=2e-3)
    assert table.frame.wellhead_temperature_k.notna().all()


def test_an_injector_has_rates_and_pressures_alone(tmp_path):
    case = dry_gas(INJECTION)
    table = quietly(wtp.lift_table, case, ["1e5 Sm3/d", "3e6 Sm3/d"], ["100 bara"])
    head, _, _, body = records(table.to_vfp(tmp_path / "a.vfp"))
    assert "|".join(head) == "VFPINJ|1|3000|'GAS'|'THP'|'METRIC'|'BHP'"
    assert (body[0], body[2]) == ("1", "1.01325")
    with pytest.raises(wtp.InputError, match="only rates and pressures"):
        wtp.lift_table(case, ["1e5 Sm3/d"], ["100 bara"], [0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1e5], ["50 bara"]), "has no unit"),
        ((["0 Sm3/d"], ["50 bara"]), "rate of zero"),
        ((["1e5 Sm3/d"], ["50 bara", "5 MPa"]), "twice"),
        ((["1e5 Sm3/d"], []), "no values"),
        ((["1e5 Sm3/d"], ["50 bara"], None, ["9 stb/MMscf"]), "oil_gravity"),
    ],
)
def test_a_bad_axis_is_named(arguments, words):
    with pytest.raises(wtp.InputError, match=words):
        wtp.lift_table(dry_gas(), *arguments)


def test_a_match_finds_the_potentials_of_zones_that_crossflow():
    truth = wtp.load_case(wtp.example("crossflow")).replace({"flow.gas_rate": "15 kSm3/d"})
    log = wtp.simulate(truth, np.arange(2300.0, 3000.0, 2.0)).profile[["md_m", "temperature_k"]]
    log = log.assign(
        temperature_k=log.temperature_k + np.random.default_rng(0).normal(0, 0.02, 350)
    )
    start = truth.replace({"zone.1.open_flow_potential": "120 kSm3/d"})
    found = quietly(wtp.match, start, log, ["zone.1.open_flow_potential"], trust_case=True)
    assert found.parameters.value.item() * 86400 == approx(200e3, rel=0.02)  # a synthetic log
    assert found.zones.share[0] < 0
