"""The case that is being edited in the app. It need not be valid."""

import io
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from wtp.app.files import TABLE_SUFFIXES, ConfinedSources, file_named
from wtp.case.case import Case, CaseSource, open_document
from wtp.case.file.document import MAX_BYTES, Document, typed_as_gauge, units_written, with_changes
from wtp.errors import ErrorCode, InputError
from wtp.io.text import read_text
from wtp.units import System, system_named


@dataclass(frozen=True, eq=False)
class Draft:
    """The tables of a case file, with the files that they may name. An edit makes a new draft."""

    document: Document
    files: ConfinedSources
    stem: str  # of the case file's name
    typed: str = ""  # the TOML as it was written, with its comments, until a key is changed
    # A well that was begun in the app has the kind and the units that were chosen for it.
    kind: str = ""
    chosen_units: System | None = None
    # What was typed or chosen in the views, by a name of each input's own. It must suit JSON.
    study_inputs: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        """The case as TOML."""
        return self.typed or tomli_w.dumps(self.document)

    @property
    def name(self) -> str:
        return str(self.document.get("name") or self.stem)

    @cached_property
    def units(self) -> System:
        """Those in which the case is typed, and so those of a number that is typed bare."""
        if self.chosen_units:
            return self.chosen_units
        system, _ = units_written(self.document)
        return system_named("gauge", system) if typed_as_gauge(self.document) else system

    @property
    def file_name(self) -> str:
        return f"{self.stem}.toml"

    def case(self, *, transient: bool = False) -> Case:
        """Check the draft and build its case, for a steady run or for a transient."""
        return Case(self.document, self.files, Path(self.file_name), is_transient=transient)

    def changed(self, changes: Mapping[str, object]) -> "Draft":
        """With values set by dotted key. None removes a key, and then its table if that is empty.

        An empty item of a list stays, because removing it would renumber the others.
        """
        document = with_changes(self.document, changes)
        removed_keys = [key for key, value in changes.items() if value is None]
        for key in removed_keys:
            parent, _, _ = key.rpartition(".")
            parent_is_item = parent.split(".")[-1].isdecimal()
            if parent and not parent_is_item and value_at(document, parent) in ({}, []):
                document = with_changes(document, {parent: None})
        return replace(self, document=document, typed="")

    def with_study_input(self, name: str, value: object) -> "Draft":
        return replace(self, study_inputs={**self.study_inputs, name: value})

    def with_upload(self, path: Path, name: str) -> "Draft":
        """With an uploaded file that can be found under `name`."""
        uploads = self.files.uploads | {name: path}
        return replace(self, files=ConfinedSources(self.files.home, uploads))

    def with_file(self, key: str, path: Path) -> "Draft":
        """With an upload as the file of a key. If the key names it already, its sheet is kept."""
        current = value_at(self.document, key)
        if isinstance(current, str) and file_named(current) == path.name:
            return self.with_upload(path, path.name)
        name = self.free_name(path)
        return self.with_upload(path, name).changed({key: name})

    def free_name(self, path: Path, replaceable: Collection[str] = ()) -> str:
        """A name for an upload. It gets a number if the case names such a file, or one is there."""
        named_by_case = {file_named(text) for text in _strings_in(self.document)}
        name = path.name
        number = 1
        while name in named_by_case or (self.files.has(name) and name not in replaceable):
            number += 1
            name = f"{path.stem} ({number}){path.suffix}"
        return name

    def shares_case_with(self, other: "Draft") -> bool:
        """Whether at most the inputs of its studies were edited between the two. This is quick."""
        return self.document is other.document and self.files is other.files

    def same_as(self, other: "Draft") -> bool:
        """Whether both have the same values and read the same files."""
        return self.document == other.document and self.named_files() == other.named_files()

    def named_files(self) -> dict[str, Path]:
        """The files that the case names, by the names under which it finds them."""
        texts = set(_strings_in(self.document))
        # A case with an error may have stopped before it read all its files. Look those up now.
        for text in texts - self.files.named.keys():
            without_sheet = text.rsplit("#", 1)[0]
            if without_sheet.lower().endswith(TABLE_SUFFIXES):
                with suppress(InputError):
                    self.files.path(text)
        return dict(self.files.named[text] for text in sorted(texts & self.files.named.keys()))

    def inputs(self) -> dict[str, bytes]:
        """The contents of the case file and of the files that it names."""
        files = {name: path.read_bytes() for name, path in self.named_files().items()}
        return files | {self.file_name: self.text.encode()}

    def packed(self) -> tuple[str, bytes]:
        """The name and content of a download: the TOML, or a zip if the case needs other files."""
        files = self.inputs()
        if len(files) == 1:
            return files.popitem()
        return f"{self.stem}.zip", zipped(files)


def open_draft(source: Case | CaseSource) -> Draft:
    """A draft of a case, of a case file, or of a dictionary of its tables."""
    if isinstance(source, Case):
        if source.own_fluid is not None:
            raise InputError(
                "The app cannot edit a case with a fluid object. Give the case a [fluid] table.",
                code=ErrorCode.NOT_SUPPORTED,
            )
        return Draft(source.document, ConfinedSources(source.sources.folder), source.stem)
    document, sources, path = open_document(source)
    files = ConfinedSources(sources.folder)
    if path is None:
        return Draft(document, files, stem="case")
    return Draft(document, files, stem=path.stem, typed=read_text(path, MAX_BYTES))


def value_at(document: Document, key: str) -> object:
    """What is written at a dotted key such as "zone.0.top", or None."""
    value: object = document
    for part in key.split("."):
        if isinstance(value, list) and part.isdecimal() and int(part) < len(value):
            value = value[int(part)]
        elif isinstance(value, dict):
            value = value.get(part)
        else:
            return None
    return value


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip of these contents, by their names."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _strings_in(value: object) -> Iterator[str]:
    """Each string in a table and in the tables within it. Any of them could name a file."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        for item in value.values():
            yield from _strings_in(item)
