"""The editor's forms and tables, without a browser: what is typed, and the case that it gives."""

from random import Random

import pytest
from pytest import approx
from wells import quietly

import wtp
from wtp.app.draft import open_draft
from wtp.app.editor.blocks import SheetState
from wtp.app.editor.findings import findings_of
from wtp.app.editor.forms import Form, field_of, with_typed
from wtp.app.editor.grids import Grid
from wtp.app.editor.keys import in_app_words, keys_of, table_names
from wtp.app.editor.new_well import KINDS, new_well
from wtp.app.editor.sketch import typed_rings
from wtp.app.editor.tabs import TABS, tab_names
from wtp.app.inputs.typed_tables import TYPED_SCHEDULE
from wtp.app.sheet.content import EditAction, SheetEdit
from wtp.case.file.examples import bundled

WELLS = [name for name, path in bundled().items() if path.parent.name != "fluids"]
(START,) = TABS["Start"].blocks
GAS_WELL = {
    "well.depth": "3000",
    "well.tubing": "3-1/2 in, 9.2 lb/ft",
    "well.casing": "7 in, 26 lb/ft",
    "formation.surface_temperature": "10",
    "formation.bottomhole_temperature": "100",
    "fluid.gas_gravity": "0,65",
    "flow.gas_rate": "300000",
    "flow.wellhead_pressure": "120",
}
OF_OTHER_KINDS = {
    "fluid.oil_gravity": "45",
    "flow.cgr": "100",
    "flow.liquid_rate": "300",
    "flow.water_cut": "20",
    "flow.gor": "100",
    "flow.water_rate": "800",
    "flow.mass_rate": "200",
    "flow.inlet_temperature": "20",
    "flow.inlet_vapor_fraction": "80",
}


def filled(draft, texts):
    for key, text in texts.items():
        draft = START.edited(draft, SheetEdit("", EditAction.SET, key, text=text), SheetState())
    return draft


def grid(key):
    blocks = (block for tab in TABS.values() for block in tab.blocks)
    return next(block for block in blocks if block.key == key and isinstance(block, Grid))


def pasted(draft, key, text, row=0, column=0):
    action = EditAction.PASTE if "\t" in text or "\n" in text else EditAction.TYPE
    return grid(key).edited(draft, SheetEdit("", action, "", row, column, text), SheetState())


def findings(draft):
    try:
        quietly(draft.case)
    except wtp.InputError as error:
        return findings_of(draft, error)
    return []


def errors(draft):
    return [finding.text for finding in findings(draft) if finding.is_error]


@pytest.fixture
def well():
    return filled(new_well("metric-gauge"), GAS_WELL)


def test_the_short_form_gives_just_what_was_typed(well):
    assert well.document == {
        "flow": {"time": "30 d", "gas_rate": "300000 Sm3/d", "wellhead_pressure": "120 barg"},
        "well": {
            "depth": "3000 m",
            "tubing": [{"size": "3-1/2 in", "weight": "9.2 lb/ft"}],
            "casing": [{"size": "7 in", "weight": "26 lb/ft", "bottom": "3000 m"}],
        },
        "formation": {"surface_temperature": "10 degC", "bottomhole_temperature": "100 degC"},
        "fluid": {"gas_gravity": 0.65},
    }


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_filled_in_any_order_with_needs_but_no_error(kind, seed):
    draft = filled(new_well("metric"), {"kind": kind})
    keys = [field.key for field in START.content(draft, SheetState()).fields[3:] if not field.text]
    Random(seed).shuffle(keys)
    for key in keys:
        assert START.unfinished(draft)
        assert errors(draft) == []
        draft = filled(draft, {key: (GAS_WELL | OF_OTHER_KINDS)[key]})
    assert findings(draft) == []
    assert draft.case().problem.injection == kind.endswith("injector")


def test_another_kind_keeps_nothing_of_the_old_one(well):
    injector = filled(well, {"kind": "co2_injector"})
    assert filled(injector, {"kind": "water_injector"}).document["flow"] == {
        "time": "30 d",
        "wellhead_pressure": "120 barg",
        "direction": "injection",
    }
    assert "fluid" not in filled(injector, {"kind": "geothermal"}).document


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("well.casing", "7\t26\t3000\n9-5/8\t47\t1800\t12-1/4\n13-3/8\t68\t500"),
        ("zone", "A\t2800\t2820\t190\t0.5\nB\t2880\t2890\t195\t0.15\nC\t2950\t2960\t200\t0.35"),
        ("zone", "A\t2800\t2820\t190\t\t900000\nB\t2880\t2890\t195\t\t500000"),
        ("well.survey", "0\t0\t0\n1000\t0\t0\n2000\t30\t45\n3000\t30\t45"),
        ("fluid.composition", "Methane\t90\nC2\t5\nC3\t2\nCO2\t3"),
        ("formation.temperature", "0\t10\n1000\t35\n3000\t100"),
        ("restriction", "sssv\t300\t2.5"),
    ],
)
def test_a_table_typed_cell_by_cell_shows_no_error_and_ends_as_its_paste(well, key, text):
    draft = well
    for row, line in enumerate(text.split("\n")):
        for column, cell in enumerate(line.split("\t")):
            draft = pasted(draft, key, cell, row, column)
            assert errors(draft) == []
    assert findings(draft) == []
    assert draft.document == pasted(well, key, text).document != well.document


def test_a_paste_s_headers_choose_the_columns_and_give_their_units(well):
    text = "Shoe (ft)\tOD [mm]\tWeight (kg/m)\r\n9843\t177,8\t38.7\r\n\t\t\r\n"
    (casing,) = pasted(well, "well.casing", text, column=3).case().spec.well.casing
    assert (casing.bottom, casing.size, casing.weight) == approx((9843 * 0.3048, 0.1778, 38.7))


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("well.survey", "MD\tInc\tTVD\n0\t0\t0", '"TVD" is not one of'),
        ("well.survey", "0\t0\t0\t0", "has 4 columns"),
        ("well.survey", "0\t0\n" * 1001, "room for 1000 rows"),
        ("fluid.composition", "C1\t50\nC1\t50", "in the table already"),
    ],
)
def test_a_paste_that_would_lose_something_is_refused(well, key, text, said):
    with pytest.raises(wtp.InputError, match=said):
        pasted(well, key, text)


def test_a_pasted_row_of_units_counts(well):
    survey = pasted(well, "well.survey", "MD\tInc\nft\t(deg)\n0\t0\n9900\t20").document["well"]
    assert survey["survey"] == [["0 ft", "0 deg"], ["9900 ft", "20 deg"]]


def test_a_rate_that_another_kind_does_not_ask_for_comes_back(well):
    assert filled(filled(well, {"kind": "oil"}), {"kind": "gas"}).document == well.document


def test_a_fault_names_rows_and_fields_as_the_forms_do(well):
    draft = pasted(well, "well.casing", "13-3/8\t68\t500\t12.25", row=1)
    (error,) = errors(draft)
    assert "Casing 2" in error
    assert "well." not in error
    message = 'zone.0 needs reservoir_pressure or flow.gor, not "my_well.toml" or well.log.las.'
    assert in_app_words(message) == (
        'Zone 1 needs reservoir pressure or Flow: GOR, not "my_well.toml" or well.log.las.'
    )


def test_a_typed_shut_in_needs_a_pressure_if_other_rows_have_one(well):
    def needs(text):
        paste = SheetEdit("", EditAction.PASTE, text=text)
        return TYPED_SCHEDULE.unfinished(TYPED_SCHEDULE.edited(well, paste, SheetState()))

    assert needs("0\t3e5\t120\n24\t0").startswith("Row 2 is a shut-in")
    assert needs("0\t3e5\t120\n24\t0\t150") == needs("0\t3e5\n24\t0") == ""


def test_a_number_with_two_readings_is_an_error_and_not_a_guess(well):
    assert "can mean 2800 or 2.800" in errors(pasted(well, "zone", "A\t2,800\t2820\t190"))[0]
    assert "can mean 2800 or 2.800" in errors(pasted(well, "zone", "A\t2,800"))[0]


def test_shares_above_one_are_percentages(well):
    zones = pasted(well, "zone", "A\t2800\t2820\t190\t99\nB\t2880\t2890\t195\t1").case().spec.zone
    assert [zone.share for zone in zones] == approx([0.99, 0.01])


def test_another_size_asks_for_its_own_weight_and_lists_them(well):
    draft = pasted(well, "well.casing", "9-5/8")
    assert [finding.is_error for finding in findings(draft)] == [False]
    weight = grid("well.casing").content(draft, SheetState()).rows[0].cells[1]
    assert ("47 lb/ft", "") in weight.suggestions  # API 5CT


def test_what_is_typed_of_the_completion_is_drawn_before_there_is_a_result():
    draft = pasted(filled(new_well("metric"), {"well.depth": "3000"}), "well.casing", "7\t\t900")
    (steel,) = (ring for ring in typed_rings(draft) if ring.name == "casing")
    assert (steel.outer_radius, steel.bottom) == approx((3.5 * 0.0254, 900))


def shown_keys(draft, blocks):
    """The keys that have a field or a cell, with the details of every row opened."""
    for block in (block for block in blocks if block.shows_if(draft)):
        if isinstance(block, Form):
            yield from (field.key for field in block.content(draft, SheetState()).fields)
        elif rows := range(len(block.values(draft))):
            yield block.key
            for row in rows:
                yield from (f"{block.key}.{row}.{column.name}" for column in block.columns(draft))
                state = SheetState(chosen_rows={block.key: row})
                yield from shown_keys(draft, block.followers(draft, state))


@pytest.mark.parametrize("name", WELLS)
def test_every_value_of_an_example_is_shown_and_comes_back_unchanged(name):
    draft = open_draft(wtp.example(name))
    blocks = [block for tab in tab_names(draft)[:-1] for block in TABS[tab].blocks]
    written = [key for table in table_names() for key in keys_of(draft.document, table)]
    written = [key for key in written if key.value is not None]
    assert {key.name for key in written} <= set(shown_keys(draft, blocks))
    for key in written:
        again = with_typed(draft, key, field_of(key, draft, SheetState()).text)
        assert again.document == draft.document
    for block in (each for each in blocks if isinstance(each, Grid) and each.shows_if(draft)):
        rows = [row for row in block.content(draft, SheetState()).rows if not row.is_blank]
        text = "".join("\t".join(cell.text for cell in row.cells) + "\n" for row in rows)
        edit = SheetEdit("", EditAction.PASTE, text=text)
        assert block.edited(draft, edit, SheetState()).document == draft.document


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("flow.gas_rate", "9", "9 MMscf/d"),
        ("flow.gas_rate", "2e5 Sm3/d", "2e5 Sm3/d"),
        ("flow.water_rate", "20", "20 stb/d"),
        ("flow.water_saturated", "true", True),
        ("fluid.co2", "0.5", "0.5 %"),
        ("fluid.gas_gravity", "0.7", 0.7),
        ("fluid.n2", " ", None),
    ],
)
def test_a_bare_number_gets_the_unit_that_was_there_or_else_the_case_s(name, typed, meant):
    draft, (table, key) = open_draft(wtp.example("gravity_only")), name.split(".")
    field = next(key for key in keys_of(draft.document, table) if key.name == name)
    assert with_typed(draft, field, typed).document[table].get(key) == meant
