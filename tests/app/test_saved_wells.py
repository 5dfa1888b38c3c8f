"""Work that outlasts a tab and a server."""

from dataclasses import replace

import pytest

import wtp
from wtp.app.draft import open_draft
from wtp.app.files import Uploads
from wtp.app.saved import FOLDER_VARIABLE
from wtp.app.workspace import Workspace

pytest.importorskip("platformdirs")
SURVEY = b"md [m],inc [deg]\n0,0\n3000,20\n"


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "data"))
    (path := tmp_path / "mine.toml").write_bytes(wtp.example("dry_gas").read_bytes())
    return path


@pytest.fixture
def uploads():
    yield (kept := Uploads())
    kept.close()


def edited(workspace, well, draft):
    return workspace.saved.save(replace(well, history=well.history.after(draft)))


def with_rate(well, rate):
    return well.history.present.changed({"flow.mass_rate": rate})


def test_edits_uploads_and_undo_outlast_a_restart_and_the_file_is_untouched(mine, uploads):
    before, first, old_uploads = (
        mine.read_bytes(),
        Workspace(open_draft(mine), resumes=True),
        Uploads(),
    )
    well, _ = first.latest(old_uploads)
    draft = well.history.present.with_file("well.survey", old_uploads.keep("s.csv", SURVEY))
    well = edited(first, well, draft.with_study_input("shut_in.duration", "3 d"))
    well = edited(first, well, with_rate(well, "4 kg/s"))
    inputs = well.history.present.inputs()
    old_uploads.close()

    for given in (open_draft(mine), None):
        history = Workspace(given, resumes=True).latest(uploads)[0].history
        assert history.present.inputs() == inputs
        assert history.present.study_inputs == {"shut_in.duration": "3 d"}
        assert history.undone().undone().present.text.encode() == before == mine.read_bytes()


def test_a_file_that_was_changed_by_hand_opens_as_it_now_is(mine, uploads):
    first = Workspace(open_draft(mine), resumes=True)
    well, _ = first.latest(uploads)
    edited(first, well, with_rate(well, "4 kg/s"))
    assert (
        "last changes to mine.toml" in Workspace(open_draft(mine), resumes=True).latest(uploads)[1]
    )
    mine.write_text(mine.read_text().replace('"dry_gas"', '"by hand"'))
    second = Workspace(open_draft(mine), resumes=True)
    assert second.latest(uploads)[0].history.present.name == "by hand"
    assert len(second.saved.listing()) == 1


def test_two_tabs_on_one_well_lose_neither_s_edit(mine, uploads):
    workspace = Workspace(open_draft(mine), resumes=True)
    well, _ = workspace.latest(uploads)
    well = edited(workspace, well, with_rate(well, "2 kg/s"))
    for rate in ("3 kg/s", "4 kg/s"):
        edited(workspace, well, with_rate(well, rate))
    saved = [workspace.saved.load(each.folder_name, uploads) for each in workspace.saved.listing()]
    rates = {each.history.present.document["flow"]["mass_rate"] for each in saved}
    assert rates == {"3 kg/s", "4 kg/s"}


@pytest.mark.parametrize("kept_lines", [0, 1])
def test_a_damaged_record_is_left_alone_and_the_app_still_starts(mine, uploads, kept_lines):
    workspace = Workspace(open_draft(mine), resumes=True)
    well, _ = workspace.latest(uploads)
    record = workspace.saved.folder / edited(workspace, well, with_rate(well, "4 kg/s")).folder_name
    record /= "well.jsonl"
    damaged = "\n".join([*record.read_text().splitlines()[:kept_lines], "{"])
    record.write_text(damaged)
    again, _ = Workspace(open_draft(mine), resumes=True).latest(uploads)
    assert (again.history.present.text, record.read_text()) == (mine.read_text(), damaged)
