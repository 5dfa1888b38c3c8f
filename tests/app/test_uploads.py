"""Uploads that share a name, and zips: the app's own, and those that it refuses."""

import io
import zipfile

import pytest

import wtp
from wtp.app.archive import MAX_FILES, open_upload
from wtp.app.draft import open_draft, zipped
from wtp.app.files import MAX_UPLOAD, Uploads

CASE = wtp.example("dry_gas").read_bytes()
SURVEY = b"md [m],inc [deg]\n0,0\n3000,20\n"


@pytest.fixture
def uploads():
    yield (kept := Uploads())
    kept.close()


@pytest.fixture
def draft():
    return open_draft(wtp.example("dry_gas"))


@pytest.mark.parametrize("text", ["a.csv", "./a.csv", "a.csv#utf-8"])
def test_an_upload_for_a_study_never_takes_a_name_that_the_case_uses(draft, uploads, text):
    named, other = draft.changed({"well.survey": text}), uploads.keep("a.csv", b"other")
    supplied = named.with_file("well.survey", uploads.keep("a.csv", SURVEY))
    assert supplied.document == named.document
    for each in (named, supplied):
        assert each.free_name(other, replaceable=["a.csv"]) == "a (2).csv"
    assert supplied.with_upload(other, "a (2).csv").inputs()["a.csv"] == SURVEY


def test_an_upload_replaces_only_the_file_in_its_own_place(draft, uploads):
    first, second = uploads.keep("a.csv", b"1"), uploads.keep("a.csv", b"2")
    draft = draft.with_upload(first, "a.csv")
    assert draft.free_name(second, replaceable=["a.csv"]) == "a.csv"
    draft = draft.with_file("well.survey", second)
    assert draft.document["well"]["survey"] == "a (2).csv"
    assert draft.files.uploads == {"a.csv": first, "a (2).csv": second}


@pytest.mark.parametrize("name", ["a.csv", "./a.csv", "data/a.csv", "data\\a.csv"])
def test_a_downloaded_case_opens_again(tmp_path, uploads, name):
    (tmp_path / "data").mkdir()
    (tmp_path / name.replace("\\", "/")).write_bytes(SURVEY)
    (tmp_path / "well.toml").write_bytes(CASE)
    draft = open_draft(tmp_path / "well.toml").changed({"well.survey": name})
    again = open_upload(uploads.keep(*draft.packed()), uploads)
    assert len(again.inputs()) == 2
    assert again.inputs() == draft.inputs()


def test_the_case_is_found_in_a_folder_and_beside_its_fit(uploads):
    files = {"w/a.calibrated.toml": b"", "w/a.toml": CASE, "w/s.csv": SURVEY, "x/._a.toml": b""}
    draft = open_upload(uploads.keep("a (1).zip", zipped(files)), uploads)
    assert (draft.stem, draft.files.path("s.csv").read_bytes()) == ("a", SURVEY)


def bzipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("a.toml", CASE)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (lambda: zipped({"a.toml": CASE, "../s.csv": SURVEY}), "outside its own folder"),
        (lambda: zipped({"a.toml": CASE, "/s.csv": SURVEY}), "outside its own folder"),
        (lambda: zipped({"a.toml": CASE, "./a.toml": CASE}), "twice"),
        (lambda: zipped({"a.toml": CASE, "s.csv": bytes(MAX_UPLOAD)}), "more than"),
        (lambda: zipped({f"{n}.csv": b"" for n in range(MAX_FILES + 1)}), "more than"),
        (lambda: zipped({"a.toml": CASE, "b.toml": CASE}), "2 TOML files"),
        (lambda: zipped({"s.csv": SURVEY}), "no case"),
        (lambda: zipped({"a.toml": CASE})[:-30], "damaged"),
        (bzipped, "unusual"),
    ],
)
def test_a_bad_zip_is_refused_with_its_cause(uploads, content, said):
    with pytest.raises(wtp.InputError, match=said):
        open_upload(uploads.keep("a.zip", content()), uploads)


def test_a_missing_file_s_message_says_where_to_upload_it(draft):
    with pytest.raises(wtp.InputError, match="a survey under Survey"):
        draft.changed({"well.survey": "a.csv"}).case()
