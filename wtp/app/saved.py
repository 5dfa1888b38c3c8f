"""The user's wells, each with its recent edits, in the user's own data folder.

Each well is a folder with a `well.jsonl` and a copy of its uploads. That file has a line of JSON
that names the well, and one for each draft, the present one last. A well that another tab has
changed meanwhile is saved as a copy, so that neither is lost.
"""

import hashlib
import json
import os
import shutil
import tomllib
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from wtp.app.draft import Draft
from wtp.app.files import ConfinedSources, Uploads
from wtp.errors import ErrorCode, InputError
from wtp.io.export import replacing

FOLDER_VARIABLE = "WTP_DATA_DIR"
_FORMAT = 1
_RECORD, _FILES = "well.jsonl", "files"
_MOST_UNDO_STEPS = 200
_MOST_SAVED_STEPS, _MOST_SAVED_CHARACTERS = 30, 2_000_000  # of the edits before the present one
_DAMAGE = OSError, ValueError, KeyError, TypeError, AttributeError


def data_folder() -> Path:
    from platformdirs import user_data_path

    chosen = os.environ.get(FOLDER_VARIABLE)
    return (Path(chosen) if chosen else user_data_path("wtp", appauthor=False)) / "wells"


def origin_of(draft: Draft) -> str:
    """A mark of a case file as it is now, by which earlier work on it is found again."""
    return hashlib.sha256(ascii((draft.files.home, draft.stem, draft.text)).encode()).hexdigest()


@dataclass(frozen=True)
class EditHistory:
    """The present draft, with those that Undo and Redo lead to. The nearest of each is last."""

    present: Draft
    past: Sequence[Draft] = ()
    future: Sequence[Draft] = ()

    def after(self, draft: Draft) -> "EditHistory":
        return EditHistory(draft, [*self.past, self.present][-_MOST_UNDO_STEPS:])

    def undone(self) -> "EditHistory":
        return EditHistory(self.past[-1], self.past[:-1], [*self.future, self.present])

    def redone(self) -> "EditHistory":
        return EditHistory(self.future[-1], [*self.past, self.present], self.future[:-1])


@dataclass(frozen=True)
class OpenWell:
    history: EditHistory
    origin: str = ""  # of the case file with which it began
    folder_name: str = ""  # empty until it is first saved
    revision: str = ""  # of the record as this tab last read or wrote it


class WellListing(NamedTuple):
    folder_name: str
    name: str
    origin: str
    saved: datetime


class SavedWells:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._digests: dict[Path, str] = {}  # An upload never changes.

    def listing(self) -> list[WellListing]:
        """The last saved first. A damaged record is left where it is."""
        wells = []
        with suppress(OSError):
            for path in self.folder.glob(f"*/{_RECORD}"):
                with suppress(*_DAMAGE):
                    head = _head_of(path)
                    saved = datetime.fromisoformat(head["saved"])
                    wells.append(WellListing(path.parent.name, head["name"], head["origin"], saved))
        return sorted(wells, key=lambda well: well.saved, reverse=True)

    def load(self, folder_name: str, uploads: Uploads) -> OpenWell:
        folder, copies = self.folder / folder_name, {}

        def upload(digest: str, file_name: str) -> Path:
            if (digest, file_name) not in copies:
                content = (folder / _FILES / Path(digest).name).read_bytes()
                copies[digest, file_name] = uploads.keep(file_name, content)
            return copies[digest, file_name]

        try:
            head, *lines = map(json.loads, (folder / _RECORD).read_text("ascii").splitlines())
            *past, present = (
                _draft_of(line, {name: upload(*file) for name, file in line["uploads"].items()})
                for line in lines
            )
            return OpenWell(
                EditHistory(present, past), head["origin"], folder_name, head["revision"]
            )
        except _DAMAGE as error:
            raise InputError(
                f"The saved well in {folder} cannot be read: {error}",
                code=ErrorCode.UNREADABLE_FILE,
            ) from None

    def save(self, well: OpenWell) -> OpenWell:
        """Raises `InputError` or `OSError` if the folder cannot be written to."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder_name = well.folder_name if self._is_unchanged(well) else uuid.uuid4().hex
        well = replace(well, folder_name=folder_name, revision=uuid.uuid4().hex)
        folder = self.folder / folder_name
        drafts = list(_recent_drafts(well.history))[::-1]
        files = {
            self._digest(path): path for each in drafts for path in each.files.uploads.values()
        }
        for digest, path in files.items():
            if not (folder / _FILES / digest).exists():
                with replacing(folder / _FILES / digest) as scratch:
                    shutil.copyfile(path, scratch)

        head = {"format": _FORMAT, "name": well.history.present.name, "origin": well.origin}
        head |= {"revision": well.revision, "saved": datetime.now().isoformat()}
        lines = [head, *map(self._line_of, drafts)]
        with replacing(folder / _RECORD) as scratch:
            scratch.write_text("\n".join(map(json.dumps, lines)), "ascii")
        for kept in (folder / _FILES).glob("*"):
            if kept.name not in files:
                kept.unlink()
        return well

    def _is_unchanged(self, well: OpenWell) -> bool:
        with suppress(*_DAMAGE):
            return bool(
                _head_of(self.folder / well.folder_name / _RECORD)["revision"] == well.revision
            )
        return False

    def _digest(self, upload: Path) -> str:
        if upload not in self._digests:
            self._digests[upload] = hashlib.sha256(upload.read_bytes()).hexdigest()
        return self._digests[upload]

    def _line_of(self, draft: Draft) -> dict[str, object]:
        uploads = draft.files.uploads.items()
        return {
            "toml": draft.text,
            "stem": draft.stem,
            "kind": draft.kind,
            "units": draft.chosen_units,
            "study_inputs": draft.study_inputs,
            "folder": draft.files.home and str(draft.files.home),
            "uploads": {name: [self._digest(path), path.name] for name, path in uploads},
        }


def _head_of(record: Path) -> dict[str, Any]:
    with record.open(encoding="ascii") as file:
        head = dict(json.loads(file.readline()))
    if head["format"] != _FORMAT:
        raise ValueError("It was saved by a newer wtp.")
    return head


def _recent_drafts(history: EditHistory) -> Iterator[Draft]:
    """The present one, and then those before it."""
    yield history.present
    characters = 0
    for draft in reversed(history.past[-_MOST_SAVED_STEPS:]):
        characters += len(draft.text)
        if characters > _MOST_SAVED_CHARACTERS:
            return
        yield draft


def _draft_of(line: dict[str, Any], uploads: dict[str, Path]) -> Draft:
    return Draft(
        tomllib.loads(line["toml"]),
        ConfinedSources(Path(line["folder"]) if line["folder"] else None, uploads),
        line["stem"],
        typed=line["toml"],
        kind=line["kind"],
        chosen_units=line["units"],
        study_inputs=line["study_inputs"],
    )
