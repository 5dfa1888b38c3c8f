"""A shut-in with no schedule, the rows that a history passes over, and what a transient reports."""

import datetime
import json

import numpy as np
import pytest
from typer.testing import CliRunner

import wtp
from wtp.cli import app
from wtp.errors import ErrorCode

pytestmark = pytest.mark.filterwarnings("ignore::wtp.WtpWarning")

HOUR, BAR = 3600.0, 1e5
FLOWING_TIME = 48 * HOUR
RATE = {"gas_rate": "0.3 MMSm3/d"}
ZONE = {"top": "1990 m", "bottom": "2000 m", "reservoir_pressure": "200 bara"}
IPR = ZONE | {"open_flow_potential": "1 MMSm3/d"}
CHOKE = {"diameter": "12 mm", "outlet_pressure": "30 bara"}
INJECTION = {"direction": "injection", "inlet_temperature": "30 degC"}


def well(flow, **tables):
    casing = {"size": "7 in", "weight": "26 lb/ft", "hole": "8-1/2 in", "bottom": "2000 m"}
    tubing = {"size": "3-1/2 in", "weight": "9.3 lb/ft"}
    return {
        "fluid": {"gas_gravity": 0.65},
        "well": {"depth": "2000 m", "tubing": [tubing], "casing": [casing]},
        "formation": {"surface_temperature": "8 degC", "bottomhole_temperature": "80 degC"},
        "flow": {"time": "48 h"} | flow,
    } | tables


def having(texts, words):
    return [text for text in texts if words in text]


def legend_of(figure):
    legends = filter(None, (axes.get_legend() for axes in figure.axes))
    return {text.get_text() for legend in legends for text in legend.get_texts()}


@pytest.fixture(scope="module")
def build_up():
    return wtp.simulate_transient(well(RATE, zone=[IPR]), shut_in="24 h")


@pytest.fixture(scope="module")
def by_schedule():
    schedule = {"time [h]": [0, 48], "flow.gas_rate [MMSm3/d]": [0.3, 0]}
    return wtp.simulate_transient(well(RATE, zone=[IPR]), schedule)


# A shut-in with no schedule.


def test_a_shut_in_is_the_schedule_that_a_user_would_type(build_up, by_schedule):
    # Only the time steps differ, and the manual gives their error as some hundredths of a kelvin.
    typed = by_schedule.at("72 h").summary
    for key, tolerance in (("wellhead_temperature_k", 0.1), ("wellhead_pressure_pa", 0.05 * BAR)):
        assert build_up.summary[key] == pytest.approx(typed[key], abs=tolerance)
    key = "hydrate_after_shut_in_s"
    assert build_up.summary[key] == pytest.approx(by_schedule.summary[key], rel=0.03)
    assert build_up.warnings == by_schedule.warnings == []


def test_the_times_and_the_table_follow_the_shut_in(build_up):
    series = build_up.series
    assert series.time_s.iloc[[0, -1]].tolist() == [FLOWING_TIME, FLOWING_TIME + 24 * HOUR]
    assert (series.time_since_shut_in_s == series.time_s - FLOWING_TIME).all()
    (table,) = build_up.page("metric").grids
    assert [table.header[0], table.rows[0][0], table.rows[-1][0]] == [
        "Since shut-in",
        "0 s",
        "24 h",
    ]


def test_the_time_to_hydrate_does_not_depend_on_the_times_asked_for(build_up):
    case = well(RATE, zone=[IPR])
    run = wtp.simulate_transient(case, times=["1 h"], shut_in=datetime.timedelta(hours=24))
    assert run.series.time_since_shut_in_s.tolist() == [-47 * HOUR]
    assert having(run.warnings, 'One hour into it is "49 h"')
    key = "hydrate_after_shut_in_s"
    assert run.summary[key] == pytest.approx(build_up.summary[key], rel=0.03)


def test_the_margin_is_zero_at_the_time_to_hydrate(build_up):
    then = build_up.at(FLOWING_TIME + build_up.summary["hydrate_after_shut_in_s"])
    assert then.summary["min_hydrate_margin_k"] == pytest.approx(0, abs=0.1)
    assert build_up.at("80 h").summary["mass_rate_kg_s"] == 0  # after the run's end


WITH_IPR = {
    "rate": well(RATE, zone=[IPR]),
    "wellhead pressure": well({"wellhead_pressure": "120 bara"}, zone=[IPR]),
    "choke": well({}, zone=[IPR], choke=CHOKE),
    "inferred": well(RATE | {"wellhead_pressure": "120 bara"}, zone=[ZONE]),
    "injector": well(INJECTION | RATE, zone=[ZONE | {"productivity_index": "0.1 kg/s/bar"}]),
}
WITH_NO_IPR = {
    "bottomhole pressure": well(RATE | {"bottomhole_pressure": "150 bara"}),
    "wellhead pressure": well({"mass_rate": "3 kg/s", "wellhead_pressure": "100 bara"}),
    "gauge": well(RATE | {"pressure": "130 bara", "pressure_depth": "1500 m"}),
    "two pressures": well({"wellhead_pressure": "100 bara", "bottomhole_pressure": "140 bara"}),
    "choke and rate": well(RATE, choke=CHOKE),
    "choke and wellhead": well({"wellhead_pressure": "100 bara"}, choke=CHOKE),
    "choke and bottomhole": well({"bottomhole_pressure": "150 bara"}, choke=CHOKE),
    "part day": well(RATE | {"hours_on_stream": "18 h", "wellhead_pressure": "100 bara"}),
    "water injector": well(
        INJECTION | {"water_rate": "800 Sm3/d", "wellhead_pressure": "50 bara"}, fluid={}
    ),
}


def shut_in_after_the_steady_flow(case):
    """The run, once its flow is found to be the steady well's, within the manual's 1 bar."""
    run, steady = wtp.simulate_transient(case, shut_in="6 h"), wtp.simulate(case).summary
    flowing = run.series.iloc[0]
    assert flowing.mass_rate_kg_s == pytest.approx(steady["mass_rate_kg_s"], rel=0.01)
    for key in ("wellhead_pressure_pa", "bottomhole_pressure_pa"):
        assert flowing[key] == pytest.approx(steady[key], abs=BAR)
    assert (run.series.mass_rate_kg_s[1:] == 0).all()
    assert run.summary["time_since_shut_in_s"] == 6 * HOUR
    return run


@pytest.mark.parametrize("name", WITH_IPR)
def test_an_ipr_brings_the_well_to_its_reservoir_pressure(name):
    run = shut_in_after_the_steady_flow(WITH_IPR[name])
    # The bottom is 5 m of gas, or 0.08 bar, below the middle of the zone.
    assert run.summary["bottomhole_pressure_pa"] == pytest.approx(200.08 * BAR, abs=0.1 * BAR)
    assert not having(run.warnings, "keeps its flowing")


@pytest.mark.parametrize("name", WITH_NO_IPR)
def test_with_no_ipr_the_flowing_bottomhole_pressure_is_held(name):
    run = shut_in_after_the_steady_flow(WITH_NO_IPR[name])
    flowing, *shut_in = run.series.bottomhole_pressure_pa
    assert shut_in == pytest.approx([flowing] * len(shut_in), abs=0.02 * BAR)
    (warning,) = having(run.warnings, "keeps its flowing")
    assert "reservoir_pressure" in warning
    assert ("is lower" if "injector" in name else "hydrate comes sooner") in warning


@pytest.mark.parametrize(
    ("flow", "arguments", "code", "words"),
    [
        ({}, {}, ErrorCode.MISSING_INPUT, "either a schedule"),
        ({}, {"schedule": {"time [h]": [0]}, "shut_in": 60}, ErrorCode.CONFLICTING_INPUTS, "both"),
        ({"time": None}, {"shut_in": "1 h"}, ErrorCode.MISSING_INPUT, "flow.time"),
        ({"gas_rate": "0 Sm3/d"}, {"shut_in": "1 h"}, ErrorCode.CONFLICTING_INPUTS, "not flow"),
        ({}, {"shut_in": "-1 h"}, ErrorCode.OUT_OF_RANGE, "how long"),
        ({}, {"shut_in": float("nan")}, ErrorCode.OUT_OF_RANGE, "how long"),
        ({}, {"shut_in": ["1 h", "2 h"]}, ErrorCode.INVALID_VALUE, "one length"),
    ],
)
def test_bad_input_is_named(flow, arguments, code, words):
    case = well(RATE | {"wellhead_pressure": "100 bara"} | flow)
    case["flow"] = {key: value for key, value in case["flow"].items() if value}
    with pytest.raises(wtp.InputError, match=words) as raised:
        wtp.simulate_transient(case, **arguments)
    assert raised.value.code == code


def test_a_well_that_cannot_flow_is_refused():
    with pytest.raises(wtp.SolverError):
        wtp.simulate_transient(well({"wellhead_pressure": "195 bara"}, zone=[IPR]), shut_in="1 h")


# What a run says.


def test_the_answer_leads_and_the_cold_start_follows(build_up, by_schedule):
    for run in (build_up, by_schedule):
        page = run.page("metric")
        assert page.headline.startswith("Hydrate can form")
        assert page.findings[0].startswith("Hydrate can form")
    assert not having(build_up.page("metric").findings, "cold start")
    findings = by_schedule.page("metric").findings
    (shut_in,), (start,) = having(findings, "Hydrate and ice check"), having(findings, "cold start")
    assert "at 0 s" not in shut_in
    assert "at 0 s" in start
    assert findings.index(shut_in) < findings.index(start)


def test_the_command_prints_saves_and_reports(tmp_path):
    path = wtp.load_case(well(RATE, zone=[IPR])).save(tmp_path / "gas.toml")
    options = ["--shut-in", "24 h", "--units", "field", "--out", str(tmp_path), "--report"]
    done = CliRunner().invoke(app, ["transient", str(path), *options, str(tmp_path / "r.html")])
    assert done.exit_code == 0
    assert done.stdout.startswith("gas: Hydrate can form")
    assert '"headline">Hydrate can form' in (tmp_path / "r.html").read_text()
    header = (tmp_path / "gas.series.csv").read_text(encoding="utf-8-sig").splitlines()[0]
    names = {"time_since_shut_in_s", "reservoir_mass_rate_lb_s", "liquid_level_md_ft"}
    assert names | {"zone_0_mass_rate_lb_s"} <= set(header.split(","))


def test_a_schedule_with_no_pressure_warns_only_without_an_ipr(by_schedule):
    schedule = {"time [h]": [0, 48], "flow.gas_rate [MMSm3/d]": [0.3, 0]}
    run = wtp.simulate_transient(WITH_NO_IPR["bottomhole pressure"], schedule)
    assert having(run.warnings, "Nothing tells the shut-in pressure")
    assert not having(by_schedule.warnings, "Nothing tells the shut-in pressure")


def test_afterflow_is_shown_and_an_absent_level_is_not(build_up):
    series = build_up.series
    assert series.reservoir_mass_rate_kg_s[1] > 0.1 * series.mass_rate_kg_s[0]
    assert (series.zone_0_mass_rate_kg_s == series.reservoir_mass_rate_kg_s).all()
    assert series.liquid_level_md_m.isna().all()
    legend = legend_of(build_up.plot().figure)
    assert {"Reservoir", "Hydrate can form"} <= legend
    assert "Liquid level" not in legend


@pytest.mark.parametrize("direction", [{}, INJECTION])
def test_crossflow_runs_from_the_higher_pressure_to_the_lower(direction):
    index = {"productivity_index": "0.05 kg/s/bar"}
    upper = {"name": "Upper", "top": "1970 m", "bottom": "1980 m", "reservoir_pressure": "190 bara"}
    case = well(RATE | direction, zone=[upper | index, ZONE | index | {"name": "Lower"}])
    run = wtp.simulate_transient(case, shut_in="24 h")
    steady = wtp.simulate(case).summary
    for key in ("zone_0_mass_rate_kg_s", "zone_1_mass_rate_kg_s"):
        assert run.series[key][0] == pytest.approx(steady[key], rel=0.01)

    # Two equal indices in series, across 10 bar less 20 m of gas at 150 kg/m3.
    # It is shown in MMSm3/d, as the rate was typed. A Sm3 of air weighs 1.225 kg.
    expected = 0.05 / 2 * (10 - 0.29) * 24 * HOUR / (0.65 * 1.225) / 1e6
    (line,) = having(run.page("metric").findings, "Crossflow")
    assert 'from "Lower" to "Upper"' in line
    assert float(line.split()[1]) == pytest.approx(expected, rel=0.02)
    _, zones, _ = run.at("72 h").page("metric").grids
    assert [float(row[3]) for row in zones.rows] == pytest.approx([-expected, expected], rel=0.02)
    assert {"Upper", "Lower"} <= legend_of(run.plot().figure)


def test_a_level_is_in_the_series_the_findings_and_the_plot():
    flow = INJECTION | {"water_rate": "500 Sm3/d"}
    zone = ZONE | {"reservoir_pressure": "150 bara", "productivity_index": "5 Sm3/d/bar"}
    run = wtp.simulate_transient(well(flow, fluid={}, zone=[zone]), shut_in="24 h")
    levels = run.series.liquid_level_md_m
    assert np.isnan(levels[0])
    # 150 bar carries a column of water of about 995 kg/m3, which is known here to 0.7 %.
    assert levels.iloc[-1] == pytest.approx(1995 - 150 * BAR / (995 * 9.81), abs=11)
    page = run.page("metric")
    assert having(page.findings, f"liquid level ends at {levels.iloc[-1]:.0f}"[:-1])
    assert page.grids[0].header[-1] == "Level (m)"
    assert "Liquid level" in legend_of(run.plot().figure)
    assert not having(run.warnings, "calculated as full")


@pytest.mark.parametrize("slip", ["auto", "gray", "drift-flux"])
def test_a_slow_wet_gas_well_says_which_holdup_it_used(slip):
    flow = {"gas_rate": "40000 Sm3/d", "wgr": "100 Sm3/MMSm3", "bottomhole_pressure": "150 bara"}
    case = well(
        flow | {"slip": slip, "time": "2 h"}, fluid={"gas_gravity": 0.65, "water_gravity": 1.05}
    )
    run = wtp.simulate_transient(case, shut_in="10 min")
    words, stands_in = "follows drift flux and not Gray", slip != "drift-flux"
    assert bool(having(run.page("metric").findings, words)) == stands_in
    assert run.summary.get("slow_flow_holdup_model") == ("drift-flux" if stands_in else None)
    assert bool(having(run.warnings, words)) == (slip == "gray")
    assert not having(run.warnings, "taken as mixed")


# A history with a row that has no solution.


def history(bad_rate):
    rates = [0.3 + 0.002 * row for row in range(24)]
    rates[11] = bad_rate or rates[10]
    return {"time [h]": list(range(0, 48, 2)), "flow.gas_rate [MMSm3/d]": rates}


def test_a_row_with_no_solution_is_held_and_named(tmp_path):
    case = WITH_NO_IPR["bottomhole pressure"]
    run = wtp.simulate_transient(case, history(15.0))
    (warning,) = having(run.warnings, "no solution")
    assert "1 of the schedule's 24 rows" in warning
    assert "row 12 at 22 h" in warning
    assert run.series.time_s[run.series.warning != ""].tolist() == [24 * HOUR]
    repeated = wtp.simulate_transient(case, history(None)).series.wellhead_temperature_k
    assert run.series.wellhead_temperature_k.tolist() == pytest.approx(repeated.tolist(), abs=0.1)

    table = history(15.0)
    lines = [
        ",".join(table),
        *(f"{time},{rate}" for time, rate in zip(*table.values(), strict=True)),
    ]
    (tmp_path / "history.csv").write_text("\n".join(lines))
    path = wtp.load_case(case).save(tmp_path / "gas.toml")
    done = CliRunner().invoke(
        app, ["transient", str(path), str(tmp_path / "history.csv"), "--json"]
    )
    assert done.exit_code == 0
    assert having(json.loads(done.stdout)["warnings"], "row 12 at 22 h")


def test_a_calibration_warns_once_of_a_held_row():
    case = wtp.load_case(WITH_NO_IPR["bottomhole pressure"])
    case = case.replace({"gauge": [{"name": "tree", "depth": "0 m"}]})
    truth = wtp.simulate_transient(case, history(None)).series.wellhead_temperature_k[:-1]
    table = history(15.0) | {"measured.tree_temperature [K]": (truth + 2).tolist()}
    fit = wtp.calibrate(case, table, "gauge.0.temperature_offset", transient=True)
    (warning,) = having(fit.warnings, "no solution")
    assert "row 12 at 22 h" in warning
    assert np.flatnonzero(fit.table.warning != "").tolist() == [12]  # which is read as row 12 ends
    assert fit.parameters.value[0] == pytest.approx(2, abs=0.05)


def test_a_row_whose_pressure_contradicts_a_zone_is_held_too():
    pressures = [120] * 25
    pressures[12] = 190  # The well's bottom is then above the zone's 200 bara.
    table = {"time [d]": range(25), "flow.wellhead_pressure [bara]": pressures}
    run = wtp.simulate_transient(well(RATE | {"wellhead_pressure": "120 bara"}, zone=[ZONE]), table)
    assert run.series.wellhead_pressure_pa.to_numpy() == pytest.approx(120 * BAR)
    assert run.series.time_s.iloc[-1] == 25 * 24 * HOUR
    assert having(run.warnings, "cannot produce")


# Rows that change more than the rate.


def test_water_may_first_appear_in_a_later_row():
    case = well(RATE | {"wellhead_pressure": "100 bara"})
    table = {"time [h]": [0, 24], "flow.water_rate [Sm3/d]": [0, 5]}
    late = wtp.simulate_transient(case, table, ["48 h"]).summary
    steady = wtp.simulate(wtp.load_case(case).replace({"flow.water_rate": "5 Sm3/d"})).summary
    assert late["bottomhole_pressure_pa"] == pytest.approx(
        steady["bottomhole_pressure_pa"], abs=BAR
    )


def test_the_rate_is_what_passes_the_wellhead_while_water_gathers():
    case = well(RATE | {"water_rate": "30 Sm3/d"}, zone=[IPR])
    table = {"time [h]": [0, 24], "flow.gas_rate [MMSm3/d]": [0.3, 0.02]}
    run = wtp.simulate_transient(case, table, ["25 h"], [0])
    gas = 0.02e6 * 0.65 * 1.2255 / 86400  # kg/s. The water's 0.35 kg/s stays in the well.
    assert run.summary["mass_rate_kg_s"] == pytest.approx(gas, rel=0.02)
    assert run.profiles.mass_rate_kg_s.item() == pytest.approx(gas, rel=0.02)


def test_an_oil_well_takes_nothing_from_the_line_to_raise_its_wellhead_pressure():
    case = wtp.load_case(wtp.example("oil_well")).replace(
        {"fluid.model": "black-oil", "fluid.bubble_point": None}
    )
    table = {"time [h]": [0, 24], "flow.wellhead_pressure [bara]": [20, 40]}
    run = wtp.simulate_transient(case, table, ["24 h", "24.02 h", "25 h"], [0])
    before, soon, later = run.series.wellhead_pressure_pa
    assert before < soon < later == pytest.approx(40 * BAR)
    assert (run.profiles.mass_rate_kg_s >= 0).all()


def test_a_closed_choke_with_no_ipr_warns_of_its_pressure():
    case = well({"bottomhole_pressure": "200 bara"}, choke=CHOKE)
    run = wtp.simulate_transient(case, {"time [h]": [0, 24], "choke.diameter [mm]": [12, 0]})
    assert having(run.warnings, "keeps its flowing bottomhole")


def test_a_pressure_that_the_ipr_contradicts_is_named():
    table = {"time [h]": [0, 24], "flow.gas_rate [MMSm3/d]": [0.3, 0.3]}
    by_ipr = wtp.simulate(well(RATE, zone=[IPR])).summary["bottomhole_pressure_pa"]
    table["flow.bottomhole_pressure [Pa]"] = [by_ipr, 230 * BAR]
    run = wtp.simulate_transient(well(RATE, zone=[IPR]), table, ["24 h", "48 h"])
    assert ["IPR disagrees" in text for text in run.series.warning] == [False, True]


def test_a_pumped_well_starts_at_time_zero_and_its_pump_stands_in_a_shut_in():
    case = wtp.load_case(wtp.example("pumped_well")).replace({"flow.time": "2 h"})
    run = wtp.simulate_transient(case, None, ["0 h", "2 h", "2.1 h"], shut_in="0.1 h")
    assert (run.series.pump_power_w > 0).tolist() == [False, True, False]
    assert not having(run.warnings, "would soon fail")


def test_a_loaded_well_drains_and_its_zone_takes_that_liquid():
    case = well({"gas_rate": "8000 Sm3/d", "water_rate": "2 Sm3/d"}, zone=[IPR])
    run = wtp.simulate_transient(case, None, ["52 h", "53 h"], shut_in="5 h")
    first, second = run.series.liquid_level_md_m
    # Gas of about 150 kg/m3 takes the place of the water, in a bore of 76 mm.
    lost = (second - first) * np.pi / 4 * 0.076**2 * (990 - 150) / HOUR
    assert run.series.zone_0_mass_rate_kg_s.mean() == pytest.approx(-lost, rel=0.15)
    assert lost > 0


def test_a_closed_choke_gives_the_shut_in_that_a_rate_of_zero_does():
    case = well({"wgr": "300 Sm3/MMSm3"}, zone=[IPR], choke=CHOKE)
    table, times = {"time [h]": [0, 48], "choke.diameter [mm]": [12, 0]}, ["48.1 h", "50 h"]
    by_choke = wtp.simulate_transient(case, table, times).series
    by_rate = wtp.simulate_transient(case, None, times, shut_in="2 h").series
    for name in ("wellhead_pressure_pa", "wellhead_temperature_k", "reservoir_mass_rate_kg_s"):
        assert by_choke[name].to_numpy() == pytest.approx(by_rate[name].to_numpy(), rel=1e-3)
