"""The app as its user meets it. Every number is checked against the same call from Python."""

import io
import json
import re
import tomllib
import zipfile

import pytest
from pytest import approx
from wells import quietly

import wtp
from wtp.cli import main

pytestmark = pytest.mark.xdist_group("page")  # one server and one browser
CASES = wtp.example("dry_gas").parent
HOSTILE = "<img src=x onerror=alert(1)> **b** $$x$$"


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def box(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true").first


def enter(page, label, text):
    field = box(page, label)
    field.fill(text)
    field.press("Enter", delay=150)  # held as by a person, so that the app answers meanwhile
    return field


def choose(page, label, option):
    box(page, label).select_option(label=option)


def drawn(page, name):
    """The y values of a curve, once it has some."""
    y = "Bokeh.documents[0].get_model_by_name(name)?.data_source.data.y"
    return page.wait_for_function(f"(name) => {y}?.length && [...{y}]", arg=name).json_value()


def paste(page, label, text):
    """Through the browser's own clipboard, as from a spreadsheet."""
    box(page, label).click()
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")


def open_example(page, name):
    page.locator(".examples select").select_option(name)
    expect(page.locator(".examples select")).to_have_value("Examples…")
    own_name = quietly(wtp.load_case, wtp.example(name)).name
    expect(page.locator(".headline").first).to_contain_text(own_name)


def upload(page, button, path):
    with page.expect_file_chooser() as event:
        page.locator(f".{button} input:visible").click()
    event.value.set_files(path)


def download(page, name):
    with page.expect_download() as event:
        press(page, name)
    return event.value.suggested_filename, event.value.path().read_bytes()


def celsius(case):
    return f"{quietly(wtp.simulate, case).summary['wellhead_temperature_k'] - 273.15:.2f}"


def celsius_by_command(path, capsys):
    with pytest.raises(SystemExit):
        main(["run", str(path), "--json"])
    summary = json.loads(capsys.readouterr().out)["summary"]
    return f"{summary['wellhead_temperature_k'] - 273.15:.2f}"


def test_edit_a_rate_err_recover_and_download_a_case_that_reruns(
    tab, url, folder, tmp_path, capsys
):
    (page := tab).goto(url)
    case, before = wtp.load_case(folder / "mine.toml"), (folder / "mine.toml").read_bytes()
    shown, curve = page.locator(".wellhead_temperature_k"), "Bokeh.documents[0].all_models"
    curve = f"[...{curve}].find((m) => m.name == 'Fluid').data_source.data.x[0]"
    expect(shown).to_have_text(celsius(case))
    press(page, "Pin this run to compare")
    expect(enter(page, "Mass rate", "4")).to_have_value("4 kg/s")
    faster = celsius(case.replace({"flow.mass_rate": "4 kg/s"}))
    expect(shown).to_have_text(faster)
    expect(page.get_by_text(f"Pinned: {celsius(case)}")).to_be_visible()

    press(page, "Drop the pinned run")
    enter(page, "Mass rate", "4 furlongs")
    expect(page.locator(".field", has_text="Mass rate").locator(".error")).to_contain_text("furl")
    expect(shown).to_have_text(faster)
    assert page.evaluate(curve) == approx(float(faster), abs=0.005)
    enter(page, "Mass rate", "3")
    expect(page.locator(".error:visible")).to_have_count(0)

    press(page, "Survey")
    upload(page, "upload-a-survey", CASES / "tutorial.survey.csv")
    changes = {"flow.mass_rate": "3 kg/s", "well.survey": str(CASES / "tutorial.survey.csv")}
    expect(shown).to_have_text(celsius(quietly(case.replace, changes)))
    expect(page.get_by_role("row", name="Path 9 stations")).to_be_visible()
    name, content = download(page, "Download the case")
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    assert (name, celsius_by_command(tmp_path / "mine.toml", capsys)) == (
        "mine.zip",
        shown.inner_text(),
    )
    assert [path.read_bytes() for path in folder.iterdir()] == [before]

    edited = shown.inner_text()
    open_example(page, "gravity_only")
    page.locator(".my-wells select").select_option(index=1)
    expect(shown).to_have_text(edited)
    open_example(page, "gravity_only")
    (tmp_path / name).write_bytes(content)
    upload(page, "open-a-case-file", tmp_path / name)
    expect(shown).to_have_text(edited)


# It notes any error that shows, however briefly. Panel draws its text inside shadow roots.
WATCH_FOR_ERRORS = """() => {
    const errorsIn = (root) => [...root.querySelectorAll("*")].flatMap((each) => [
        ...(each.matches("p.error, .faulty") && each.checkVisibility() ? [each.outerHTML] : []),
        ...(each.shadowRoot ? errorsIn(each.shadowRoot) : []),
    ])
    window.errorsSeen = []
    window.watcher = setInterval(() => errorsSeen.push(...errorsIn(document)), 50)
}"""
NEW_WELL = {
    "name": "K-7",
    "fluid": {"gas_gravity": 0.65},
    "well": {
        "depth": "3000 m",
        "tubing": [{"size": "3-1/2 in", "weight": "9.2 lb/ft"}],
        "casing": [
            {"size": f"{size} in", "weight": f"{weight} lb/ft", "bottom": f"{shoe} m"}
            for size, weight, shoe in (("13-3/8", 68, 500), ("9-5/8", 47, 1800), ("7", 26, 3000))
        ],
    },
    "formation": {"surface_temperature": "10 degC", "bottomhole_temperature": "100 degC"},
    "flow": {"time": "30 d", "gas_rate": "300000 Sm3/d", "wellhead_pressure": "120 barg"},
    "zone": [
        {
            "name": name,
            "top": f"{top} m",
            "bottom": f"{top + 20} m",
            "reservoir_pressure": "190 barg",
            "share": f"{share} %",
        }
        for name, top, share in (("A", 2800, 50), ("B", 2880, 15), ("C", 2950, 35))
    ],
}


def test_build_a_gas_well_from_nothing_reload_it_and_shut_it_in(page, tmp_path, capsys):
    casings = "13-3/8\t68\t500\n9-5/8\t47\t1800\n7\t26\t3000\n"
    zones = "A\t2800\t2820\t190\t50\nB\t2880\t2900\t190\t15\nC\t2950\t2970\t190\t35\n"
    actions = [
        (press, "New well"),
        (enter, "Name of the well", "K-7"),
        (choose, "Kind of well", "Gas producer"),
        (choose, "Units", "Metric, barg"),
        (enter, "Total depth (MD)", "3000"),
        (choose, "Tubing", "3-1/2 in, 9.2 lb/ft"),
        (choose, "Production casing", "7 in, 26 lb/ft"),
        (enter, "Surface temperature", "10"),
        (enter, "Geothermal temperature at the bottom", "100"),
        (enter, "Gas gravity", "0.65"),
        (enter, "Gas rate", "300000"),
        (enter, "Wellhead pressure", "120"),
        (press, "Completion"),
        (paste, "Casing 1: OD", casings),
        (press, "Zones"),
        (paste, "Zone 1: Name", zones),
    ]
    open_example(page, "dry_gas")
    page.evaluate(WATCH_FOR_ERRORS)
    for action, *arguments in actions:
        action(page, *arguments)
    shown = page.locator(".wellhead_temperature_k")
    expect(shown).to_have_text(celsius(NEW_WELL))
    assert page.evaluate("() => (clearInterval(watcher), errorsSeen)") == []
    name, content = download(page, "Download the case")
    (tmp_path / name).write_bytes(content)
    assert (name, tomllib.loads(content.decode())) == ("K-7.toml", NEW_WELL)
    assert celsius_by_command(tmp_path / name, capsys) == shown.inner_text()

    page.reload()
    expect(shown).to_have_text(celsius(NEW_WELL))
    press(page, "Undo")
    expect(shown).to_have_text(celsius(NEW_WELL | {"zone": []}))
    press(page, "Redo")
    expect(shown).to_have_text(celsius(NEW_WELL))

    press(page, "Shut-in")
    box(page, "Shut in for").fill("3 d")
    press(page, "Run the shut-in")
    expected = quietly(wtp.simulate_transient, NEW_WELL, shut_in="3 d").summary
    answer = page.locator(".answer:visible")
    expect(answer).to_contain_text("Hydrate can form")
    expect(answer).to_be_in_viewport(ratio=1)
    hours = float(re.search(r"can form ([\d.]+) h", answer.inner_text())[1])
    assert hours == approx(expected["hydrate_after_shut_in_s"] / 3600, abs=0.05)
    assert drawn(page, "Hydrate, at the wellhead")[-1] > drawn(page, "Wellhead")[-1]


def test_text_stays_text_and_other_files_stay_unread(page, folder, tmp_path):
    press(page, "Profile")
    open_example(page, "dry_gas")
    press(page, "TOML")
    expect(page.locator("textarea")).to_have_value(re.compile('"dry_gas"'))
    text = (folder / "mine.toml").read_text().replace('"dry_gas"', json.dumps(HOSTILE))
    page.locator("textarea").fill(text)
    press(page, "Apply")
    expect(page.locator(".headline")).to_contain_text(HOSTILE)
    press(page, "Well")
    expect(box(page, "Name of the well")).to_have_value(HOSTILE)
    press(page, "TOML")
    page.locator("textarea").fill(text.replace("[well]", '[well]\nsurvey = "../README.md"'))
    press(page, "Apply")
    expect(page.locator(".error:visible").first).to_contain_text("is not an upload")
    page.locator("textarea").fill(HOSTILE)
    press(page, "Apply")
    expect(page.locator(".error:visible").first).to_contain_text(HOSTILE)
    assert page.locator("img[src=x]").count() == 0

    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(50_000_001)
    said = []
    page.on("dialog", lambda dialog: (said.append(dialog.message), dialog.dismiss()))
    upload(page, "open-a-case-file", tmp_path / "huge.toml")
    upload(page, "open-a-case-file", CASES / "gravity_only.toml")
    page.get_by_text("gravity_only:").wait_for()
    assert said == ["The file is larger than 50 MB, the limit for an upload."]


def test_upload_a_log_match_it_and_drag_a_boundary(page, tmp_path):
    open_example(page, "three_zones")
    press(page, "Zones")
    press(page, "Flowing log")
    (log := tmp_path / "pass 1.csv").write_bytes((CASES / "three_zones.log.csv").read_bytes())
    upload(page, "upload-a-log", log)
    expect(page.get_by_label("Log", exact=True).first).to_have_value("pass 1.csv")
    expect(page.get_by_text("Read pass 1.csv as a log")).to_be_visible()
    press(page, "Match")
    # The log was calculated with this share.
    expect(page.get_by_role("row", name=re.compile(r"^B 2840\.0"))).to_contain_text("0.450")

    x, y = page.evaluate("""() => {
        const span = Bokeh.documents[0].get_model_by_name("zone.0.top")
        const plot = Bokeh.index.find_one(span).plot_view, box = plot.el.getBoundingClientRect()
        return [box.x + plot.frame.bbox.left + 15, box.y + plot.frame.y_scale.compute(2700)]
    }""")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - 30, steps=3)
    page.mouse.up()
    expect(box(page, "Zone 1: Top")).to_have_value(re.compile(r"26\d\d\.\d"))
    expect(page.get_by_text("The case has changed since")).to_be_visible()


def test_follow_the_tutorial_to_its_end(page):
    files, fit = (
        (CASES / "tutorial.toml", CASES / "tutorial.log.las"),
        ["zone.share", "well.u_value"],
    )
    expected = quietly(wtp.match, *files, fit)
    open_example(page, "tutorial")
    press(page, "Flowing log")
    page.locator("input.choices__input:visible").fill("U value")
    page.get_by_role("option", name="Well: U value").click()
    press(page, "Match")
    upper = expected.zones.iloc[0]
    row = page.get_by_role("row", name=re.compile(f"^{upper['name']} 2600"))
    expect(row.last).to_contain_text(f"{upper['share']:.3f}")
    press(page, "Use the fitted values")
    press(page, "Profile")
    press(page, "Flow")
    enter(page, "Gas rate", "450000")
    faster = expected.case.replace({"flow.gas_rate": "450000 Sm3/d"})
    expect(page.locator(".wellhead_temperature_k")).to_have_text(celsius(faster))


def test_cancel_a_schedule_then_run_it_and_slide_through_time(page):
    open_example(page, "gas_shut_in")
    press(page, "Schedule")
    press(page, "Run the schedule")
    press(page, "Cancel")
    page.get_by_text("was cancelled").wait_for()
    page.get_by_label("Output times").fill("1 h, 10 d, 12 d")
    press(page, "Run the schedule")
    expect(page.locator(".moment:visible")).to_contain_text("At 1 h")
    page.get_by_role("slider").press("ArrowRight")
    expect(page.locator(".moment:visible")).to_contain_text("At 10 d")
    page.get_by_role("slider").press("End")
    files = CASES / "gas_shut_in.toml", CASES / "gas_shut_in.schedule.csv"
    last = quietly(wtp.simulate_transient, *files, ["1 h", "10 d", "12 d"]).summary
    warmth = f"{last['wellhead_temperature_k'] - 273.15:.4g} degC"
    expect(page.locator(".moment:visible")).to_contain_text(re.compile(f"At 12 d: .*{warmth};"))
    expect(page.locator(".headline")).to_contain_text("in steady flow")

    notice = page.get_by_text("inputs have changed since")
    enter(page, "Output times", "2 h")
    expect(notice).to_be_visible()
    enter(page, "Output times", "1 h, 10 d, 12 d")
    expect(notice).to_have_count(0)
    upload(page, "upload-a-schedule", files[1])
    expect(notice).to_be_visible()

    choose(page, "Schedule", "Typed below")
    paste(page, "Row 1: Time", "0\t0.3\t\t240\n")
    enter(page, "Output times", "2 h")
    press(page, "Run the schedule")
    table = {"time [h]": [0], "flow.gas_rate [MMSm3/d]": [0.3]}
    typed = quietly(wtp.simulate_transient, files[0], table, ["2 h"]).summary
    warmth = f"{typed['wellhead_temperature_k'] - 273.15:.4g} degC"
    expect(page.locator(".moment:visible")).to_contain_text(re.compile(f"At 2 h: .*{warmth};"))


def test_map_a_history_calibrate_and_download_the_fitted_case(page, folder, tmp_path):
    truth = wtp.load_case(folder / "mine.toml").replace({"well.section.0.u_value": "14 W/m2/K"})
    rates = [1.5, 2, 2.5, 3, 3.5, 4]
    rows = wtp.simulate_many(truth, {"flow.mass_rate [kg/s]": rates})
    lines = [f"{rate},{t:.4f}," for rate, t in zip(rates, rows.wellhead_temperature_k, strict=True)]
    (tmp_path / "days.csv").write_text("\n".join(["Q1,WHT (K),<img src=x>", *lines]))
    open_example(page, "dry_gas")
    press(page, "History")
    upload(page, "upload-a-history", tmp_path / "days.csv")
    choose(page, "Column 1: Stands for", "Flow: mass rate")
    expect(box(page, "Column 1: Unit")).to_be_editable()
    enter(page, "Column 1: Unit", "kg/s")
    expect(box(page, "Column 1: Read as")).to_have_value("flow.mass_rate kg/s")
    press(page, "Match")
    press(page, "Use the fitted values")
    press(page, "Profile")
    expect(page.locator(".wellhead_temperature_k")).to_have_text(celsius(truth))
    assert page.locator("img[src=x]").count() == 0
    press(page, "History")
    page.get_by_role("button", name="Use the fitted values").wait_for()
    _, content = download(page, "Download the tables")
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    assert celsius(tmp_path / "dry_gas.calibrated.toml") == celsius(truth)
    expect(page.locator(".warning:visible", has_text="changed since")).to_have_count(0)
    press(page, "What was read")
    choose(page, "Column 1: Stands for", "Ignore it")
    expect(page.locator(".warning:visible", has_text="inputs have changed since")).to_be_visible()


def test_one_typed_well_test_sets_a_multiplier_with_no_interval(page):
    open_example(page, "dry_gas")
    press(page, "Well tests")
    paste(page, "Test 1: Mass rate", "2.5\t198\t250\n")
    press(page, "Match")
    row = page.locator("tr:visible", has_text="multiplier")
    expect(row).to_contain_text("too few readings for an interval")
    expect(row).not_to_contain_text("nan")


def test_the_operating_point_is_that_of_a_nodal_analysis(page):
    open_example(page, "gas_nodal")
    press(page, "IPR and VLP")
    press(page, "Find the operating point")
    point = quietly(wtp.nodal, wtp.example("gas_nodal")).operating_point
    in_psia = point["bottomhole_pressure_pa"] / 6894.757293
    assert drawn(page, "Operating point") == approx([in_psia])


def test_a_sensitivity_draws_what_single_runs_give(page):
    open_example(page, "dry_gas")
    press(page, "Sensitivity")
    enter(page, "To", "4")
    press(page, "Flow")
    enter(page, "Mass rate", "9 t/h")  # The range keeps the unit in which it was typed.
    expect(box(page, "Mass rate")).to_have_value("9 t/h")
    press(page, "Run")
    fastest = wtp.load_case(wtp.example("dry_gas")).replace({"flow.mass_rate": "4 kg/s"})
    assert drawn(page, "Wellhead temperature")[-1] == approx(float(celsius(fastest)), abs=0.01)


def test_upload_passes_at_once_and_see_them_over_the_zones(page, tmp_path):
    passes = [tmp_path / f"{name}.csv" for name in ("down", "up")]
    for path in passes:
        path.write_bytes((CASES / "three_zones.log.csv").read_bytes())
    open_example(page, "three_zones")
    press(page, "Log passes")
    upload(page, "upload-passes", passes)
    enter(page, "Times of the passes", "5 h, 9 h")
    page.wait_for_function("Bokeh.documents[0].get_model_by_name('Pass 2 of 2')")
    press(page, "Match")
    expect(page.locator(".error:visible")).to_contain_text("upload the schedule")


def test_explore_draws_in_the_output_of_a_cell(tab, tmp_path):
    served = wtp.explore(wtp.load_case(wtp.example("dry_gas")))
    try:
        (tmp_path / "cell.html").write_text(served._repr_html_())
        tab.goto((tmp_path / "cell.html").as_uri())
        shown = tab.frame_locator("iframe").locator(".wellhead_temperature_k")
        expect(shown).to_have_text(celsius(wtp.example("dry_gas")))
    finally:
        served.close()
