"""What a release offered or saved still works. Each folder under data/released is one release.

Parallel programs are among what was offered, so every case and result must cross a process.
"""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import pandas as pd
import pytest
import sample_results
from pytest import approx
from wells import DATA, dry_gas, quietly, script

import wtp
from wtp.case.file.examples import bundled

pytestmark = pytest.mark.xdist_group("promises")  # They share one pool and its results.
RELEASED = DATA / "released"
STUDIES = {study.__name__: study for study in sample_results.STUDIES}
WELLS = [name for name, path in bundled().items() if path.parent == sample_results.CASES]
FLUIDS = [name for name in bundled() if name not in WELLS]


def found(pattern):
    paths = sorted(RELEASED.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASED)))


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def lasting(keys):
    """Less the depths of a risk, which go when a wrong verdict is corrected."""
    return {key for key in keys if "_risk_" not in key}


@pytest.fixture(scope="module")
def pool():
    """A spawned process inherits nothing, so all that it needs must come by pickle."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture(scope="module")
def from_pool(pool, tmp_path_factory):
    """Gives a kind of result as the other process made it, and the files that it saves here."""

    @cache
    def result_and_files(kind):
        result = pool.submit(quietly, STUDIES[kind]).result()
        return result, quietly(result.save, tmp_path_factory.mktemp(kind))

    return result_and_files


@found("*/surface.json")
def test_every_released_name_argument_option_and_key_is_still_there(path):
    released, now = read(path), script("public_surface").surface()
    for part in ("options", "case_keys"):
        assert set(released[part]) - set(now[part]) == set()
    for name, before in released["callables"].items():
        # A parameter that was required may gain a default.
        required = {parameter[0] for parameter in before if parameter[2] is None}
        after = [[*new[:2], None] if new[0] in required else new for new in now["callables"][name]]
        by_place = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
        assert after[: len(by_place)] == by_place, name
        assert [parameter for parameter in before if parameter not in after] == [], name
        # A new parameter must be optional: it has a default, or it is `*args`.
        added = [new for new in after if new not in before]
        assert all(new[2] is not None or new[1] == "VAR_POSITIONAL" for new in added), name


@found("*/cases/*.toml")
def test_a_released_case_opens_and_runs(path):
    assert quietly(wtp.simulate, path).summary["wellhead_pressure_pa"] > 0


@found("*/*.result.json")
def test_a_saved_result_opens_and_its_case_gives_it_again(path, tmp_path):
    # Gas wells, which no correction has moved. The tolerance is the march's: 0.01 K and 0.01 bar.
    saved, stem = read(path), path.name.removesuffix(".result.json")
    profile = pd.DataFrame(saved["profile"])
    for source in (saved["case"], path.with_name(f"{stem}.saved.toml")):
        result = quietly(wtp.simulate, source, profile.md_m)
        assert result.profile.temperature_k.values == approx(profile.temperature_k, abs=0.01)
        assert result.profile.pressure_pa.values == approx(profile.pressure_pa, abs=0.01e5)
    assert lasting(saved["summary"]) <= result.summary.keys()
    assert set(profile) <= set(result.profile)
    written = {".".join(file.name.split(".")[-2:]): file for file in result.save(tmp_path)}
    again = read(written["result.json"])
    assert saved.keys() <= again.keys()
    assert (again["format"], again["case"]) == (saved["format"], saved["case"])
    table = pd.read_csv(path.with_name(f"{stem}.profile.csv"))
    assert set(table) <= set(pd.read_csv(written["profile.csv"]))


@found("*/*.batch.json")
def test_a_batch_keeps_its_released_columns(path):
    rows = pd.DataFrame(read(path)["rows"])
    case = path.with_name(path.name.replace("batch.json", "saved.toml"))
    again = quietly(wtp.simulate_many, case, rows.iloc[:, :1])
    assert [name for name in again if name in rows] == list(rows)
    assert again.wellhead_temperature_k.values == approx(rows.wellhead_temperature_k, abs=0.01)


@found("*/results/*/files.json")
def test_each_kind_of_result_still_saves_its_released_files_columns_and_keys(path, from_pool):
    # Names only: corrections of the physics move the numbers.
    _, written = from_pool(path.parent.name)
    columns = sample_results.columns_of(written)
    for name, released in read(path).items():
        assert lasting(released) <= set(columns[name]), name
        if name.endswith(".json"):
            saved, again = read(path.with_name(name)), read(written[0].with_name(name))
            assert saved.keys() <= again.keys()
            assert saved["format"] == again["format"]
            for part, content in saved.items():
                if isinstance(content, dict):
                    assert lasting(content) <= again[part].keys(), part


@found("*/results/*")
def test_the_case_in_each_kind_of_saved_result_opens_and_runs(path):
    contents = [read(file) for file in path.glob("*.*.json")]
    sources = [*(each["case"] for each in contents if "case" in each), *path.glob("*.toml")]
    assert sources or path.name == "lift_table"  # which saves no case
    for source in sources:
        assert quietly(wtp.simulate, source).summary["wellhead_pressure_pa"] > 0


@pytest.mark.parametrize("name", WELLS)
def test_a_bundled_case_and_its_result_cross_a_process(name, pool):
    case = quietly(wtp.load_case, wtp.example(name))
    here = quietly(wtp.simulate, case)  # first, so that the case travels with all that it remembers
    there = pool.submit(quietly, wtp.simulate, case).result()
    # A flash starts from its last state, so two runs agree within the march's tolerance only.
    assert there.summary == approx(here.summary, rel=1e-5, abs=1e-3, nan_ok=True)
    assert (there.warnings, there.case.to_dict()) == (here.warnings, case.to_dict())
    copy, depths = pickle.loads(pickle.dumps(here)), here.profile["md_m"].to_numpy()[:3] + 0.1
    pd.testing.assert_frame_equal(copy.to_frame(), here.to_frame())
    between = [each.solution.at(depths)["temperature_k"] for each in (copy, here)]
    assert between[0] == approx(between[1], rel=1e-9)


@pytest.mark.parametrize("name", FLUIDS)
def test_a_bundled_fluid_crosses_a_process(name, pool):
    arguments = quietly(wtp.load_fluid, wtp.example(name)), "100 bara", "80 degC"
    here = quietly(wtp.properties, *arguments)
    pd.testing.assert_frame_equal(pool.submit(quietly, wtp.properties, *arguments).result(), here)


@pytest.mark.parametrize("kind", STUDIES)
def test_each_kind_of_result_works_after_it_has_crossed_a_process(kind, from_pool, tmp_path):
    result, written = from_pool(kind)
    assert any(path.suffix == ".png" for path in written)
    # Now that it has been saved and plotted, it also holds whatever it keeps of that.
    copy = pickle.loads(pickle.dumps(result))
    frames = [name for name, value in vars(result).items() if isinstance(value, pd.DataFrame)]
    assert frames
    for name in frames:
        pd.testing.assert_frame_equal(getattr(copy, name), getattr(result, name))
    if kind == "lift_table":
        assert "VFPPROD" in copy.to_vfp(tmp_path / "lift.vfp").read_text(encoding="ascii")
    else:
        assert "<img" in quietly(copy.report, tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("time", ["250 h", "241 h"], ids=["kept", "calculated"])
def test_a_transient_from_another_process_gives_the_well_at_any_time(time, from_pool):
    there, here = from_pool("transient")[0], quietly(sample_results.transient)
    pd.testing.assert_frame_equal(there.at(time).profile, here.at(time).profile)


def test_a_batch_and_its_rates_are_the_same_through_a_pool(pool):
    readings = sample_results.READINGS
    temperatures = {name: values[:3] for name, values in readings.items() if "measured" in name}
    for study, table in (wtp.simulate_many, readings), (wtp.estimate_rate, temperatures):
        here = quietly(study, dry_gas(), table)
        pd.testing.assert_frame_equal(quietly(study, dry_gas(), table, pool), here)
        pd.testing.assert_frame_equal(pool.submit(quietly, study, dry_gas(), table).result(), here)


def test_errors_and_warnings_cross_a_process_whole(pool):
    choked = dry_gas({"flow.mass_rate": "50 kg/s"})
    with pytest.raises(wtp.SolverError) as here:
        wtp.simulate(choked)
    there = pool.submit(wtp.simulate, choked).exception()
    assert (type(there), str(there), vars(there)) == (here.type, str(here.value), vars(here.value))
    assert there.max_mass_rate > 0
    with pytest.raises(wtp.InputError, match="has no column named"):
        pool.submit(wtp.read_log, sample_results.CASES / "tutorial.lab.csv").result()
    for category in (wtp.WtpWarning, wtp.RangeWarning):
        copy = pickle.loads(pickle.dumps(category("Out of range.")))
        assert (type(copy), str(copy)) == (category, "Out of range.")
