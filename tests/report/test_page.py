"""Reports, notebook displays, workbooks and the schema."""

import json
import re
import tomllib
from html.parser import HTMLParser

import jsonschema
import openpyxl
import pytest
from wells import dry_gas, quietly, run

import wtp
from wtp.case.file.examples import bundled
from wtp.case.schema.specs import json_schema

HOSTILE = '=1+1<script>alert("x")</script><img src=x onerror=y>{{ 7 * 7 }}'
ZONE = {"name": HOSTILE, "top": "2990 m", "bottom": "3000 m", "reservoir_pressure": "300 bara"}


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_a_report_gives_the_answer_first_and_needs_nothing_else(tmp_path):
    result = run({"flow.bottomhole_pressure": "10900 psi"})
    html = result.report(tmp_path / "a.html", units="field").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", html) == [
        "Warnings",
        "The well and its profiles",
        "The path on the phase envelope",
        "Fluid",
        "Completion",
        "Formation and flow",
        "Version and methods",
        "Appendix: every key of the case",
    ]
    assert html.index("10900.0") < html.index("outside its range") < html.index("<img")
    assert [link[:22] for link in Parsed(html).links] == ["data:image/png;base64,"] * 2
    assert "<td>well.wellhead_depth</td><td>0 ft (default)</td>" in html
    assert f"wtp {wtp.__version__}" in html


def test_a_users_names_stay_text(tmp_path):
    result = run({"name": HOSTILE, "zone": [ZONE]})
    whole = result.report(tmp_path / "a.html").read_text(encoding="utf-8")
    for html in (whole, result._repr_html_(), result.case._repr_html_()):
        page = Parsed(html)
        assert HOSTILE in page.texts
        assert "script" not in page.tags
        assert all(link.startswith("data:") for link in page.links)
    book = openpyxl.load_workbook(next(p for p in result.save(tmp_path) if p.suffix == ".xlsx"))
    assert (book["Notes"]["A2"].value, book["Notes"]["A2"].data_type) == (HOSTILE, "s")


def test_the_workbook_and_the_las_file_hold_the_profile_with_its_units(tmp_path):
    result = run()
    files = {path.suffix: path for path in result.save(tmp_path, units="field")}
    header, top = list(openpyxl.load_workbook(files[".xlsx"])["Profile"].values)[:2]
    assert dict(zip(header, top, strict=True)) == pytest.approx(
        result.to_frame("field").iloc[0].to_dict()
    )
    assert wtp.read_log(files[".las"]).temperature_k[0] == pytest.approx(
        result.profile.temperature_k[0]
    )


def test_a_saved_case_reads_back_and_does_not_replace_its_source(tmp_path):
    case = dry_gas({"flow.gas_rate": "9 MMscf/d"})
    again = wtp.load_case(case.save(tmp_path / "a.toml"))
    assert again.to_dict() == case.to_dict()
    with pytest.raises(wtp.InputError, match="is an input"):
        again.save(tmp_path / "a.toml")


def test_the_schema_accepts_the_bundled_cases_and_refuses_a_misspelt_key():
    schema = json.loads(json.dumps(json_schema()))
    for path in bundled().values():
        if "well" in (document := tomllib.loads(path.read_text(encoding="utf-8"))):
            jsonschema.validate(document, schema)
    document = quietly(dry_gas).to_dict()
    for flow in ({"mas_rate": "1 kg/s"}, {"mass_rate": 1}, {"direction": "up"}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(document | {"flow": flow}, schema)
