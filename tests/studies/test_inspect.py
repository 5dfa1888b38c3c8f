"""`wtp.inspect`, and what studies say of their files. Expected values are those in the files."""

import json
import pickle
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from wells import quietly

import wtp

CASES = wtp.example("tutorial").parent
RATES = (
    "Date;Gas;Note\n"
    "01/02/2025 06:00;400000;a\n"
    "01/03/2025 06:00;0;b\n"
    "Total;400000;\n"
)  # fmt: skip
GAS = {"Gas": "flow.gas_rate [Sm3/d]"}


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def meanings(found):
    return {header: (meaning, unit) for header, meaning, unit in found.columns.to_numpy()}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("time [h],flow.gas_rate [Sm3/d]\n0,1e5\n5,0\n", "schedule"),
        ("date,measured.deep_pressure [bara]\n2025-01-01,90\n2025-01-02,91\n", "history"),
        ("zone.upper.share,zone.1.top [m],well.depth [m]\n0.5,900,1000\n", "table"),
        ("well.depth [m],measured.wellhead_temperature [degC]\n900,40\n950,41\n", "table"),
        ("well.section.1.u_value [W/m2/K],gauge.0.pressure_offset [bar]\n9,1\n", "table"),
        ("MD (m),Temp (degC)\n100,20\n200,23\n", "log"),
        ("MD (m),1 h (degC),6 h (degC)\n100,20,21\n200,23,24\n", "logging run"),
        ("TVD (m),Temp (degC)\n100,20\n200,23\n", "geotherm"),
        ("MD (m),Pressure (bara)\n100,20\n200,23\n", "pressure survey"),
        ("MD (ft),Inc,Azi\n0,0,0\n900,10,45\n", "survey"),
        ("Component,Mol %\nMethane,90\nEthane,10\n", "lab sheet"),
        ("C1,C2\n90,10\n", "lab sheet"),
        ("[fluid]\ngas_gravity = 0.6\n", "fluid"),
    ],
)
def test_the_content_tells_the_kind(file, text, kind):
    found = wtp.inspect(file(text, "data.txt"))
    assert (found.kind, found.error) == (kind, None)


def test_a_schedule_shows_its_columns_times_guesses_and_what_is_left_out(file):
    found = wtp.inspect(file(RATES), columns=GAS)
    assert (found.separator, found.rows) == (";", 2)
    assert meanings(found) == {
        "Date": ("date", ""),
        "Gas": ("flow.gas_rate", "Sm3/d"),
        "Note": ("", ""),
    }
    (guess,) = found.guesses
    assert "--day-first" in str(found)
    assert "--" not in guess + found.summary  # The app shows these, and has no command line.
    assert "Total" in " ".join(found.left_out)
    assert 'Not used: "Note"' in found.summary


@pytest.mark.parametrize(("day_first", "last"), [(True, (3, 1)), (False, (1, 3))])
def test_an_option_takes_the_place_of_a_guess(file, day_first, last):
    found = wtp.inspect(file(RATES), columns=GAS, day_first=day_first, timezone="Europe/Oslo")
    assert (found.last_time, found.timezone) == (datetime(2025, *last, 6), "Europe/Oslo")
    assert found.guesses == []


def test_the_passes_are_those_that_read_logs_gives():
    path = CASES / "warm_back.logs.csv"
    passes, by_time = wtp.inspect(path).passes, wtp.read_logs(path).groupby("time_s")
    assert passes["time"].tolist() == [7 * 3600, 20 * 3600, 50 * 3600] == list(by_time.groups)
    assert passes["readings"].tolist() == by_time.size().tolist()
    assert passes["max_temperature_k"].tolist() == by_time["temperature_k"].max().tolist()


def test_a_folder_is_one_logging_run(file, tmp_path):
    for hours in (10, 2):
        file("MD (m),Temp (degC)\n100,20\n200,23\n", f"pass_{hours}h.csv")
    found = wtp.inspect(tmp_path)
    assert (found.kind, found.first_time, found.last_time) == ("logging run", 7200, 36000)
    assert len(found.columns) == 2


def test_a_file_that_cannot_be_read_shows_what_was_found_and_the_fix(file):
    path = file("MD,Inc,Tool\n0,0,gyro\n900,10,gyro\n")
    found = wtp.inspect(path)
    assert (found.kind, found.error.code, found.rows) == ("survey", "missing_unit", 2)
    assert meanings(found)["Inc"][0] == "inclination"
    assert "depth_unit" in str(found)
    assert meanings(wtp.inspect(path, depth_unit="ft"))["MD"] == ("measured depth", "ft")


@pytest.mark.parametrize("content", [b"", b"%PDF-1.4\x00", b"\x00\x01\x02", b"<a>", b"[well]\nx"])
def test_any_content_gives_an_inspection(tmp_path, content):
    (tmp_path / "odd").write_bytes(content)
    found = wtp.inspect(tmp_path / "odd")
    assert isinstance(found.error, wtp.InputError)
    assert json.loads(json.dumps(found.to_dict()))["error"]["code"] == found.error.code
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_a_missing_file_and_a_wrong_option_are_errors(file):
    for path, options, code in [
        ("no_such.csv", {}, "file_not_found"),
        (pd.DataFrame({"md_m": [1.0]}), {}, "invalid_value"),
        (file(RATES), {"kind": "surve"}, "unknown_name"),
        (file(RATES), {"decimal": ";"}, "invalid_value"),
    ]:
        with pytest.raises(wtp.InputError) as refusal:
            wtp.inspect(path, **options)
        assert refusal.value.code == code


def test_an_option_for_another_kind_is_not_ignored_in_silence():
    (warning,) = wtp.inspect(CASES / "tutorial.survey.csv", channel=2).warnings
    assert "channel" in warning


def test_a_case_shows_its_values_and_its_files():
    found = wtp.inspect(CASES / "tutorial.toml")
    assert found.details["well.depth"] == "2900 m"
    assert {each.name: each.kind for each in found.files} == {
        "tutorial.lab.csv": "lab sheet",
        "tutorial.survey.csv": "survey",
    }


def test_a_case_says_how_its_own_files_are_read_and_checks_a_schedule(file):
    survey = file("MD,Inc\n0,0\n10000,10\n", "survey.csv")
    changes = {"well.survey": str(survey), "well.survey_unit": "ft"}
    case = wtp.load_case(wtp.example("dry_gas")).replace(changes)
    assert meanings(wtp.inspect(survey, case))["MD"] == ("measured depth", "ft")
    backward = file("time [h],flow.mass_rate [kg/s]\n5,1\n2,0\n")
    assert "runs backward" in wtp.inspect(backward, case).warnings[0]
    assert wtp.inspect(backward, case, kind="schedule").error.code == "invalid_value"


def test_users_text_cannot_steer_a_notebook_or_a_terminal(file):
    found = wtp.inspect(file("time [h],<script>x</script>\x1b[2J\n0,1\n1,2\n", "<i>.csv"))
    html = found._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert "<i>" not in html
    assert "\x1b" not in str(found)


def test_a_transient_takes_the_options_and_reports_its_schedule(file, tmp_path):
    # Oslo's clocks went forward at 02:00 that night, so 01:00 to 04:00 is two hours.
    path = file("date,flow.mass_rate [kg/s],Note\n30/03/2025 01:00,2,a\n30/03/2025 04:00,1,b\n")
    times = ["0:30 h", "1h15", "30 Mar 2025 04:00", "2025-03-30T02:30Z"]
    case = wtp.example("dry_gas")
    run = quietly(wtp.simulate_transient, case, path, times, timezone="Europe/Oslo")
    assert run.series["time_s"].tolist() == [1800, 4500, 7200, 9000]
    alone = wtp.inspect(path, timezone="Europe/Oslo")
    copy = pickle.loads(pickle.dumps(run))
    assert copy.page("metric").files_read == [alone.summary]
    assert copy.whole_content()["files_read"] == [alone.to_dict()]
    report = Path(quietly(copy.report, tmp_path / "report.html")).read_text(encoding="utf-8")
    assert "What was read: data.csv" in report
    assert "<td>Note</td><td>not used</td>" in report


def test_a_batch_takes_the_options_and_names_its_file(file):
    path = file("date;flow.mass_rate [kg/s]\n01/02/2025;1,500\n")
    rows = wtp.simulate_many(wtp.example("dry_gas"), path, day_first=False, decimal=",")
    assert (rows["date"][0], rows["mass_rate_kg_s"][0]) == (pd.Timestamp("2025-01-02"), 1.5)
    assert rows.attrs["files_read"] == ["Read data.csv as a schedule: 1 row at 2025-01-02 00:00."]


def test_a_case_read_from_the_cache_still_knows_its_files_and_no_others():
    case = wtp.load_case(CASES / "tutorial.toml").replace({"flow.gas_rate": "3e5 Sm3/d"})
    assert len(case.files_read) == 2
    vertical = case.replace({"well.survey": None})
    assert [record.layout.kind for record in vertical.files_read] == ["lab sheet"]


@pytest.mark.parametrize(
    "study",
    [
        lambda case: wtp.simulate_transient(case, shut_in="1 h", timezone="UTC"),
        lambda case: wtp.match(case, CASES / "three_zones.log.csv", timezone="UTC"),
        lambda case: wtp.match(case, pd.DataFrame({"md_m": [1.0]}), channel=1),
    ],
)
def test_a_study_refuses_an_option_that_has_no_file(study):
    with pytest.raises(wtp.InputError, match=r"timezone|channel"):
        study(wtp.example("three_zones"))


@pytest.mark.parametrize(
    ("table", "typed"),
    [("formation", "formaton"), ("well", "wel"), ("flow", "flwo"), ("fluid", "fliud")],
)
def test_a_misspelt_table_of_a_case_is_named(file, table, typed):
    text = wtp.example("dry_gas").read_text(encoding="utf-8").replace(f"[{table}", f"[{typed}")
    assert f"{typed} is" in str(wtp.inspect(file(text, "well.toml")).error)
