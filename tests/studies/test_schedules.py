"""`simulate_transient` as a user meets it: schedules, results, files, the command and fits."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from wells import DATA, ConstantFluid, IdealGas, dry_gas, quietly

import wtp
from wtp.cli import main
from wtp.fluids.reference.tabulated import quick_for_transient
from wtp.studies.transient import record

HOUR, DAY = 3600.0, 86400.0
RATE, REFERENCES = "flow.mass_rate [kg/s]", DATA / "transient"
WALLS = {"4.5 in": "steel", "8.7 in": "brine", "9.625 in": "steel", "12.25 in": "cement"}
LAYERED = {
    "well.section.0.layers": [{"material": m, "outer_diameter": d} for d, m in WALLS.items()],
    "flow.time": "30 d",
}
pytestmark = pytest.mark.filterwarnings("ignore::wtp.WtpWarning")


def gas_well(changes=None):
    return wtp.load_case(REFERENCES / "gas_shut_in.toml").replace(changes or {})


def example(name, changes=None):
    return wtp.load_case(wtp.example(name)).replace(changes or {})


def same_well(first, second):
    """The solver's finite differences magnify the rounding of its inputs."""
    for name in ("temperature_k", "pressure_pa", "mass_rate_kg_s"):
        assert first.profiles[name].to_numpy() == approx(second.profiles[name].to_numpy(), rel=1e-7)


@pytest.mark.parametrize("name", ["gas_startup", "gas_shut_in", "water_warm_back", "gas_cool_down"])
def test_the_reference_wells_are_met_at_every_time_and_depth(name):
    # An independent calculation with no compression; 0.2 K and 0.1 bar are the promise.
    expected = pd.read_csv(REFERENCES / f"{name}.expected.csv")
    files = REFERENCES / f"{name}.toml", REFERENCES / f"{name}.schedule.csv"
    kept = expected.time_s.unique()[::-1], expected.md_m.unique()[::-1]
    run = wtp.simulate_transient(*files, *kept, compression=False)
    assert run.warnings == []
    for column, tolerance in {
        "time_s": 0,
        "md_m": 0,
        "temperature_k": 0.2,
        "pressure_pa": 1e4,
    }.items():
        assert run.profiles[column].to_numpy() == approx(expected[column].to_numpy(), abs=tolerance)


@pytest.mark.parametrize(
    ("name", "changes", "rate"),
    [
        ("dry_gas", LAYERED | {"fluid.model": "cnm"}, RATE),
        ("dry_gas", LAYERED | {"flow.pressure": "230 bara", "flow.pressure_depth": "2 km"}, RATE),
        ("gas_condensate", LAYERED, RATE),
        ("oil_well", LAYERED | {"fluid.model": "black-oil"}, "flow.hours_on_stream [h]"),
        ("three_zones", LAYERED | {f"zone.{i}.efficiency": 1 for i in range(3)}, RATE),
        ("water_injector", {}, "flow.water_rate [m3/d]"),
        ("offshore_hpht", {}, "flow.gas_rate [Sm3/d]"),
        ("gas_shut_in", {}, "flow.gas_rate [Sm3/d]"),
    ],
)
def test_each_kind_of_well_nears_its_steady_result_and_can_be_shut_in(name, changes, rate):
    case = example(name, changes | {"flow.time": "1000 d"})
    key = rate.split()[0].removeprefix("flow.")
    flow, keys = case.spec.flow, [key]
    if key == "hours_on_stream":
        keys = [
            k for k in ("gas_rate", "oil_rate", "water_rate", "liquid_rate") if getattr(flow, k)
        ]
    unit = {"mass_rate": "kg/s"}
    columns = {f"flow.{k} [{unit.get(k, 'Sm3/s')}]": [getattr(flow, k), 0] for k in keys}
    run = wtp.simulate_transient(case, {"time [d]": [0, 1000]} | columns, ["1000 d", "1001 d"])
    steady, (flowing, shut) = wtp.simulate(case).summary, run.series.to_dict("records")
    # The steady well takes the earth's heat flow as constant, which is worth up to 0.6 K.
    for column in flowing.keys() & steady.keys():
        tolerance = 0.3e5 if column.endswith("_pa") else 0.6
        assert flowing[column] == approx(steady[column], abs=tolerance), column
    assert shut["mass_rate_kg_s"] == 0
    outlet = "bottomhole" if case.problem.injection else "wellhead"
    ambient = run.at("1001 d").profile.formation_temperature_k.iloc[-case.problem.injection]
    before, after = (row[f"{outlet}_temperature_k"] - ambient for row in (flowing, shut))
    assert 0 < after / before < 1


@pytest.mark.parametrize("fluid", [ConstantFluid(), IdealGas()])
def test_a_fluid_of_ones_own_needs_no_enthalpy(fluid):
    case = wtp.load_case(gas_well({"flow.bottomhole_pressure": "400 bara"}), fluid=fluid)
    run = wtp.simulate_transient(case, {"time [d]": [0]}, ["1000 d"])
    steady = wtp.simulate(case.replace({"flow.time": "1000 d"})).summary
    assert run.summary["wellhead_temperature_k"] == approx(
        steady["wellhead_temperature_k"], abs=0.3
    )


def test_part_days_are_their_flowing_and_shut_in_hours():
    daily = {
        "date": pd.date_range("2024-01-01", periods=4),
        "flow.hours_on_stream [h]": [24, 6, 0, 12],
        RATE: [3.0, 0.5, 0.0, 2.0],
        "measured.wellhead_temperature [degC]": [50.0, 49.0, 25.0, 48.0],
    }
    run = wtp.simulate_transient(gas_well(), daily)
    by_hand = {"time [h]": [0, 24, 30, 48, 72, 84], RATE: [3, 2, 0, 0, 0, 4]}
    same_well(run, wtp.simulate_transient(gas_well(), by_hand, run.series.time_s))
    read = run.series.dropna(subset="wellhead_temperature_residual_k")
    assert list(read.time_s / HOUR) == [24, 30, 72, 96]
    assert read.date.iloc[1] == pd.Timestamp("2024-01-02 06:00")


def test_missing_cells_and_gaps_hold_the_row_before_and_say_so():
    dates = pd.date_range("2024-01-01", periods=9).delete(4)
    gappy = {
        "date": dates,
        RATE: [3, np.nan, 2, 2, 3, 3, 3, 3],
        "flow.bottomhole_pressure [bara]": [240, 241, 0, 243, 243, 243, 243, 243],
    }
    whole = gappy | {RATE: [3, 3, 2, 2, 3, 3, 3, 3]}
    whole["flow.bottomhole_pressure [bara]"] = [240, 241, 241, 243, 243, 243, 243, 243]
    run = wtp.simulate_transient(gas_well(), gappy, ["3 d", "5 d"])
    same_well(run, wtp.simulate_transient(gas_well(), whole, ["2024-01-04", "2024-01-06"]))
    assert sum("last good value" in w for w in run.warnings) == 1
    assert sum("1 gap; the longest, after row 4" in w for w in run.warnings) == 1


def test_a_storage_well_turns_round_with_either_pressure():
    path = wtp.example("gas_storage")
    schedule, times = path.with_suffix(".schedule.csv"), ["30 d", "230 d"]
    case = example("gas_storage", {"flow.direction": "production", "flow.inlet_temperature": None})
    table = pd.read_csv(schedule).assign(**{"flow.inlet_temperature [degC]": [30] * 3 + [None] * 2})
    run = wtp.simulate_transient(case.replace({"choke.outlet_pressure": "70 bara"}), table, times)
    same_well(run, wtp.simulate_transient(path, schedule, times))
    injecting, producing = run.series.to_dict("records")
    assert run.warnings == []
    assert injecting["wellhead_pressure_pa"] == approx(110e5)
    assert injecting["wellhead_temperature_k"] == approx(303.15, abs=0.01)
    assert producing["bottomhole_pressure_pa"] == approx(145e5)
    assert producing["bottomhole_temperature_k"] == approx(331.15, abs=0.01)
    assert np.isnan(injecting["choke_outlet_temperature_k"])
    assert producing["choke_outlet_temperature_k"] < producing["wellhead_temperature_k"] - 10


@pytest.mark.parametrize(
    ("schedule", "options", "message"),
    [
        ({"time [h]": [0, 5, 4], RATE: [1, 2, 3]}, {}, "runs backward in row 3"),
        ({"time [h]": [0, 5, 5], RATE: [1, 2, 3]}, {}, "repeats in row 3"),
        ({"time [h]": [0, None], RATE: [1, 2]}, {}, "Row 2 .* has no time"),
        ({RATE: [1, 2]}, {}, "needs a column of time"),
        ({"time [h]": [], RATE: []}, {}, "no rows"),
        ({"time [h]": [0], "formation.conductivity [W/m/K]": [2]}, {}, "cannot change in time"),
        ({"time [h]": [0, 1], "flow.direction": ["production", "up"]}, {}, "Row 2 .*direction"),
        ({"time [h]": [0, 1], "flow.hours_on_stream [h]": [1, 1]}, {}, "less than a day"),
        (
            {"time [h]": [0], "flow.wellhead_pressure [bara]": [90], "flow.pressure [bara]": [99]},
            {},
            "Leave one blank",
        ),
        ({"time [h]": [0]}, {"times": [-1]}, "count from the schedule's first row"),
        ({"time [h]": [0]}, {"times": ["3 bar"]}, "times"),
        ({"time [h]": [0]}, {"times": np.arange(1e5)}, "the limit"),
        ({"time [h]": [0]}, {"depths": ["4 km"]}, "the well runs from"),
    ],
)
def test_bad_input_is_refused_by_name(schedule, options, message):
    with pytest.raises(wtp.InputError, match=message):
        wtp.simulate_transient(gas_well(), schedule, **options)


def test_what_stores_no_known_heat_is_named_and_flow_time_is_not_needed():
    assert (
        "no memory of the earth"
        in wtp.simulate_transient(dry_gas(), {"time [h]": [0]}, 60).warnings[0]
    )
    case = gas_well({"well.section.0.layers.1.density": None}).to_dict()
    del case["flow"]["time"]
    (warning,) = wtp.simulate_transient(case, {"time [h]": [0]}, 60).warnings
    assert '"solid" layer' in warning


def test_a_time_that_was_not_kept_is_calculated():
    schedule = {"time [h]": [0, 24], RATE: [3, 0]}
    run = wtp.simulate_transient(gas_well(), schedule, ["24 h", "48 h"])
    kept = wtp.simulate_transient(gas_well(), schedule, ["24 h", "25 h"]).at(25 * HOUR)
    assert isinstance(kept, wtp.Result)
    pd.testing.assert_frame_equal(run.at("25 h").profile, kept.profile, atol=0.01, rtol=1e-3)
    run = pickle.loads(pickle.dumps(run))  # as a pool of processes returns it
    assert run.at("24 h").summary["mass_rate_kg_s"] == 3  # just before the change


def test_the_command_keeps_what_was_calculated_before_a_row_with_no_solution(tmp_path, capsys):
    (tmp_path / "s.csv").write_text(f"time [h],{RATE}\n0,3\n5,40\n")
    case, out = str(REFERENCES / "gas_shut_in.toml"), str(tmp_path)
    with pytest.raises(SystemExit) as stop:
        main(["transient", case, f"{out}/s.csv", "--times", "1:7 h:4", "--out", out, "--report"])
    assert stop.value.code == 1
    assert "Time" in capsys.readouterr().out
    saved = json.loads((tmp_path / "gas_shut_in.transient.json").read_text())
    assert saved["series"]["time_s"] == [HOUR, 3 * HOUR, 5 * HOUR]
    assert saved["summary"]["stopped_at_s"] == 5 * HOUR
    assert "at 5 h, in row 2" in saved["warnings"][-1]
    assert "afterflow" in (tmp_path / "gas_shut_in.transient.html").read_text()


def test_an_interruption_keeps_what_was_calculated(monkeypatch):
    def warnings_of(solution):
        if not solution.problem.mass_rate:
            raise KeyboardInterrupt
        return []

    monkeypatch.setattr(record, "warnings_of", warnings_of)
    run = wtp.simulate_transient(gas_well(), {"time [h]": [0, 2], RATE: [3, 0]}, [HOUR, DAY])
    assert list(run.series.time_s) == [HOUR]
    assert run.interrupted
    assert "interrupted after 1 h" in run.warnings[-1]


def test_a_fit_in_time_finds_a_conductivity_from_flowing_and_shut_in_rows():
    # Synthetic readings with noise of 0.05 K, which leaves about 1 % of the conductivity open.
    table = pd.DataFrame({"time [h]": 12.0 * np.arange(12), RATE: np.repeat([3.0, 0.0, 2.0], 4)})
    true = gas_well({"formation.conductivity": "3.2 W/m/K"})
    read = wtp.simulate_transient(
        true, table, table["time [h]"] * HOUR
    ).series.wellhead_temperature_k
    table["measured.wellhead_temperature [K]"] = read + np.random.default_rng(0).normal(0, 0.05, 12)
    fit = wtp.calibrate(gas_well(), table, "formation.conductivity", transient=True)
    assert fit.parameters.value[0] == approx(3.2, rel=0.02)
    assert fit.table.fitted.all()


def test_a_steady_run_warns_about_when_it_is_a_kelvin_off():
    hours = [2, 6, 48, 240]
    run = wtp.simulate_transient(gas_well(), {"time [h]": [0]}, HOUR * np.array(hours))
    rows = quietly(wtp.simulate_many, gas_well(), {"flow.time [h]": hours * 2})
    for i, time in enumerate(hours):
        steady = wtp.simulate(gas_well({"flow.time": f"{time} h"}))
        error = abs(steady.profile.temperature_k - run.at(time * HOUR).profile.temperature_k).max()
        assert ("wtp transient" in "".join(steady.warnings)) == (error > 0.75)
        assert ("wtp transient" in rows.warning[i]) == (error > 0.75)
    (warning,) = wtp.simulate(gas_well({"flow.mass_rate": "0 kg/s"})).warnings
    assert "ignored at zero rate" in warning


def test_tabulated_water_and_steam_agree_with_their_equation():
    # Seeded states of liquid, boiling and superheated water; ten times the tiles' own checks.
    water = wtp.load_case(REFERENCES / "water_warm_back.toml").fluid
    rng = np.random.default_rng(1)
    pressure, enthalpy = rng.uniform(60e5, 80e5, 30), rng.choice([3e5, 13e5, 31e5], 30)
    enthalpy += rng.uniform(0, 1e5, 30)
    exact, quick = (
        f.state_from_enthalpy(pressure, enthalpy) for f in (water, quick_for_transient(water))
    )
    assert quick.temperature == approx(exact.temperature, abs=0.01)
    assert quick.density == approx(exact.density, rel=1e-4)
    assert quick.inverse_cp == approx(exact.inverse_cp, rel=1e-3)
    assert quick.phases.vapor_fraction == approx(exact.phases.vapor_fraction)


SHUT_IN_WELL = wtp.example("gas_shut_in")


def test_a_well_keeps_its_shut_in_pressure_until_it_opens_on_a_restart_day():
    days = {"time [d]": [0, 1, 2], "flow.hours_on_stream [h]": [24, 0, 10]}
    days |= {
        "flow.gas_rate [kSm3/d]": [300, 0, 125],
        "flow.wellhead_pressure [bara]": [60, 185, 60],
    }
    run = quietly(wtp.simulate_transient, SHUT_IN_WELL, days, ["24.1 h", "61 h", "72 h"])
    assert run.series.wellhead_pressure_pa.tolist() == approx([185e5, 185e5, 60e5])


def test_a_blank_day_after_a_shut_in_stays_shut_in():
    days = {"time [d]": [0, 1, 2], "flow.hours_on_stream [h]": [24, 0, None]}
    days |= {"flow.gas_rate [kSm3/d]": [300, 0, None]}
    run = quietly(wtp.simulate_transient, SHUT_IN_WELL, days, ["72 h"])
    assert run.series.mass_rate_kg_s.tolist() == [0]
    assert any("keeps its flowing bottomhole" in text for text in run.warnings)


def test_hydrate_in_a_shut_in_is_found_between_the_kept_times():
    rows = {"time [d]": [0, 10, 20], "flow.mass_rate [kg/s]": [3, 0, 3]}
    rows["flow.wellhead_pressure [bara]"] = [180, 200, 180]
    run = quietly(wtp.simulate_transient, SHUT_IN_WELL, rows, ["10 d", "25 d"])
    assert (run.series.min_hydrate_margin_k > 5).all()
    assert 0 < run.summary["hydrate_after_shut_in_s"] < 10 * 86400
