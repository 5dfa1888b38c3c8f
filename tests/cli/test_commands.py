import json
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

import wtp
from wtp.case.file.examples import bundled

WELLS = [name for name, path in bundled().items() if "well" in tomllib.loads(path.read_text())]


@pytest.mark.parametrize("name", WELLS)
def test_a_bundled_case_is_written_out_and_runs(cli, tmp_path, name):
    assert name in cli("example")[1]
    assert cli("example", name)[0] == 0
    status, output, errors = cli("run", f"{name}.toml", "--out", "out")
    assert (status, "Warning" in errors) == (0, name == "co2_injector")  # whose inlet boils
    assert "Wellhead" in output
    assert len(pd.read_csv(tmp_path / "out" / f"{name}.profile.csv")) > 100
    assert (tmp_path / "out" / f"{name}.profile.png").read_bytes().startswith(b"\x89PNG")


def test_an_edited_example_is_not_overwritten(cli, tmp_path):
    (tmp_path / "dry_gas.toml").write_text("mine")
    assert cli("example", "dry_gas")[0] == 2
    assert (tmp_path / "dry_gas.toml").read_text() == "mine"


def test_json_is_si_and_alone_on_standard_output(cli):
    _, output, errors = cli("run", "gravity_only", "--json", "--set", "fluid.model=cnm-published")
    assert json.loads(output)["summary"]["wellhead_pressure_pa"] == pytest.approx(8375033.75)
    assert "ten times too small" in errors


def test_the_summary_is_in_the_cases_units_and_says_that_bar_is_absolute(cli):
    assert "(psia)" in cli("run", "gravity_only")[1]
    assert "(bara)" in cli("run", "gravity_only", "--units", "metric")[1]
    assert "absolute" in cli("run", "dry_gas", "--set", "flow.wellhead_pressure=80 bar")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["run", "dry_gaz"], 2, 'Did you mean "dry_gas"'),
        (["run", "missing.toml"], 2, "does not exist"),
        (["run", "dry_gas", "--set", "flow.mass_rate=3"], 2, "has no unit"),
        (["run", "dry_gas", "--set", "flow.mass_rate=3", "kg/s"], 2, "in quotes"),
        (["run", "dry_gas", "--compare", "pq"], 2, "is unknown"),
        (["run", "dry_gas", "--set", "flow.mass_rate=30 kg/s"], 1, "lifts at most"),
        (["props", "dry_gas", "-p", "1:2 bar"], 2, "FROM:TO:COUNT"),
        (["props"], 2, "Name a fluid"),
    ],
)
def test_failures_have_a_status_and_a_message(cli, arguments, status, message):
    code, output, errors = cli(*arguments)
    assert (code, output) == (status, "")
    assert message in errors


def test_compare_overlays_the_models(cli, tmp_path):
    assert "no Joule-Thomson" in cli("run", "dry_gas", "--compare", "pr,cnm", "--out", ".")[1]
    models = pd.read_csv(tmp_path / "dry_gas.compare.csv").model.unique().tolist()
    assert models == ["gerg2008", "pr", "cnm", "no Joule-Thomson"]


def test_props_compares_models_over_a_grid(cli, tmp_path):
    grid = ["-p", "1000:3000 psia:3", "-t", "100 degF", "-t", "150 degF"]
    assert cli("props", "--gas-gravity", 0.65, "-m", "gerg2008,cnm", *grid, "--out", ".")[0] == 0
    table = pd.read_csv(tmp_path / "fluid.properties.csv")
    assert table.pressure_psia.tolist() == [1000, 1000, 2000, 2000, 3000, 3000] * 2
    assert table.z[::2].values == pytest.approx(table.z[1::2].values, rel=0.02)
    assert (tmp_path / "fluid.properties.png").exists()


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("'--help'", "numpy scipy pandas pydantic"),
        ("'run', 'dry_gas'", "matplotlib CoolProp pandas"),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    code = (
        "import atexit, sys; atexit.register(lambda: print('MODULES', *sys.modules));"
        f"from wtp.cli import main; main([{arguments}])"
    )
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not set(unwanted.split()) & set(output.stdout.split("MODULES")[1].split())


def test_envelope_writes_both_curves_and_names_the_critical_point(cli, tmp_path):
    status, output, _ = cli("envelope", "bakken", "--units", "si", "--out", ".")
    assert (status, "584.45" in output) == (0, True)  # Oumarou Ali et al. (2023), section 3.3
    assert set(pd.read_csv(tmp_path / "bakken.envelope.csv").branch) == {"dew", "bubble"}
    assert "boundary" in set(pd.read_csv(tmp_path / "bakken.inversion.csv").branch)


def test_envelope_of_a_case_with_one_phase_is_that_of_pr(cli, tmp_path):
    assert "that of pr" in cli("envelope", "dry_gas", "--out", ".")[2]
    assert (tmp_path / "dry_gas.envelope.png").exists()


def test_batch_writes_its_results_beside_the_table(cli, tmp_path):
    rows = "date,gauge_m,flow.gas_rate [MMscf/d]\n2024-01-01,7,8\n2024-01-02,7,0\n"
    (tmp_path / "days.csv").write_text(rows)
    status, output, errors = cli("batch", "gravity_only", "days.csv", "--out", ".", "--jobs", 2)
    assert (status, "shut in" in output, "1 of 2 rows" in errors) == (0, True, True)
    written = pd.read_csv(tmp_path / "gravity_only.batch.csv")
    assert written.gauge_m.tolist() == [7, 7]
    assert written.wellhead_pressure_psia[0] == pytest.approx(1214.696)


def test_batch_does_not_write_over_its_table(cli, tmp_path):
    (table := tmp_path / "dry_gas.batch.csv").write_text("flow.mass_rate [kg/s]\n2\n")
    assert cli("batch", "dry_gas", table.name, "--out", ".")[0] == 2
    assert table.read_text() == "flow.mass_rate [kg/s]\n2\n"


def test_vary_runs_every_combination(cli, tmp_path):
    vary = [
        "--vary",
        "flow.mass_rate=1 kg/s:5 kg/s:5",
        "--vary",
        "well.section.0.u_value=5:15 W/m2/K:3",
    ]
    assert cli("batch", "dry_gas", *vary, "--out", ".")[0] == 0
    grid = pd.read_csv(tmp_path / "dry_gas.batch.csv").wellhead_temperature_degc.values.reshape(
        5, 3
    )
    assert (grid[1:] > grid[:-1]).all()
    assert (grid[:, 1:] < grid[:, :-1]).all()
    assert cli("batch", "dry_gas", "--vary", "rate=1:2 kg/s:2")[0] == 2


def test_report_goes_to_the_file_named_or_else_to_the_folder(cli, tmp_path):
    assert cli("run", "--report", "dry_gas", "--out", "a")[0] == 0
    assert cli("run", "dry_gas", "--report", "mine.html")[0] == 0
    assert (tmp_path / "a" / "dry_gas.report.html").read_bytes() == (
        tmp_path / "mine.html"
    ).read_bytes()


def test_calibrate_prints_the_fitted_value(cli, tmp_path):
    cli("batch", "dry_gas", "--vary", "flow.mass_rate=1:5 kg/s:20", "--out", ".")
    rows = (tmp_path / "dry_gas.batch.csv").read_text()
    (tmp_path / "a.csv").write_text(
        rows.replace("wellhead_temperature_degc", "measured.wellhead_temperature [degC]")
    )
    wrong = ["--set", "well.section.0.u_value=30 W/m2/K"]
    status, output, _ = cli(
        "calibrate", "dry_gas", "a.csv", "--fit", "well.section.u_value", "--json", *wrong
    )
    assert status == 0
    assert json.loads(output)["parameters"]["value"] == pytest.approx([10], rel=1e-3)
    status, output, _ = cli("batch", "dry_gas", "a.csv", "--estimate-rate", "--json")
    assert json.loads(output)["rows"]["mass_rate_kg_s"][:3] == pytest.approx(
        [1, 23 / 19, 27 / 19], rel=1e-3
    )


def test_schema_prints_json(cli):
    assert "well" in json.loads(cli("schema")[1])["required"]


def test_json_keeps_columns_of_one_name(cli, tmp_path):
    (tmp_path / "a.csv").write_text("flow.mass_rate [kg/s],note,note\n2,x,y\n")
    rows = json.loads(cli("batch", "dry_gas", "a.csv", "--json")[1])["rows"]
    assert (rows["note"], rows["note (2)"]) == (["x"], ["y"])


def test_the_fluid_of_a_water_well_is_water(cli):
    compared = json.loads(cli("run", "water_injector", "--compare", "--json")[1])
    assert list(compared["summaries"]) == ["water", "no Joule-Thomson"]
    table = json.loads(cli("props", "water_injector", "-p", "1 atm", "-t", "60 degF", "--json")[1])
    assert table["properties"]["density_kg_m3"] == pytest.approx([1024], abs=0.5)


@pytest.mark.parametrize(
    "arguments",
    [
        [
            "lift-table",
            "dry_gas",
            "--rates",
            "1e5 Sm3/d",
            "--wellhead-pressures",
            "800 psia,1,200 psia",
        ],
        ["nodal", "gas_nodal", "--vary", "choke.outlet_pressure=800,1,200 psig"],
        ["batch", "gas_nodal", "--vary", "choke.outlet_pressure=800,1,200 psig"],
        ["transient", "gas_shut_in", "--shut-in", "1 h", "--times", "1,5 h"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_an_ambiguous_list_is_refused_by_every_command(cli, arguments):
    status, output, errors = cli(*arguments)
    assert (status, output) == (2, "")
    assert "put a space after each comma" in errors


def test_a_batch_varies_tubing_sizes_and_models_as_nodal_does(cli):
    case = wtp.example("gas_shut_in")
    sizes, models = "well.tubing.0.size=2-7/8,3-1/2 in", "fluid.model=gerg2008,cnm"
    rows = json.loads(cli("batch", case, "--vary", sizes, "--vary", models, "--json")[1])["rows"]
    assert rows["well.tubing.0.size [in]"] == [2.875, 2.875, 3.5, 3.5]
    assert rows["fluid.model"] == ["gerg2008", "cnm"] * 2
    # The usual weight of 2-7/8 in tubing, API 5CT. The tolerance is the march's.
    changes = {"well.tubing.0.size": "2-7/8 in", "well.tubing.0.weight": "6.5 lb/ft"}
    alone = wtp.simulate(wtp.load_case(case).replace(changes | {"fluid.model": "gerg2008"}))
    for name in ("wellhead_pressure_pa", "bottomhole_pressure_pa"):
        assert rows[name][0] == pytest.approx(alone.summary[name], abs=0.01e5)


def test_a_range_of_tubing_sizes_keeps_the_bore_of_the_case(cli):
    bore = "well.tubing.0.inner_diameter"
    arguments = ["--set", f"{bore}=2.7 in", "--vary", "well.tubing.0.size=3.2:3.7 in:2", "--json"]
    _, output, errors = cli("batch", "gas_shut_in", *arguments)
    assert "keeps the case's weight or inner_diameter" in errors
    changes = {"well.tubing.0.size": "3.7 in", bore: "2.7 in"}
    alone = wtp.simulate(wtp.load_case(wtp.example("gas_shut_in")).replace(changes))
    for name in ("wellhead_pressure_pa", "bottomhole_pressure_pa"):  # The tolerance is the march's.
        assert json.loads(output)["rows"][name][1] == pytest.approx(alone.summary[name], abs=0.01e5)


def test_a_batch_varies_beans_with_no_unit(cli):
    def rates(beans):
        output = cli("batch", "gas_nodal", "--vary", f"choke.diameter={beans}", "--json")[1]
        return json.loads(output)["rows"]["mass_rate_kg_s"]

    assert rates("24/64,32/64") == pytest.approx(rates("0.375,0.5 in"))


def test_inspect_shows_every_file_and_fails_if_one_cannot_be_read(cli, tmp_path):
    (tmp_path / "survey.csv").write_text("MD,Inc\n0,0\n900,10\n")
    log = wtp.example("tutorial").with_suffix(".log.las")
    status, output, errors = cli("inspect", "survey.csv", "no.csv", log)
    assert status == 2
    assert "survey.csv cannot be read as a survey" in output
    assert "Read tutorial.log.las as a log" in output
    assert "no.csv does not exist" in errors
    status, output, _ = cli("inspect", "survey.csv", "--depth-unit", "ft", "--json")
    assert (status, json.loads(output)["files"][0]["columns"][0]["unit"]) == (0, "ft")


def test_a_run_says_what_it_read(cli):
    assert "Read tutorial.survey.csv as a survey: 9 stations" in cli("run", "tutorial")[1]
