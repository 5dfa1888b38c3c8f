"""The files that a case names, and a cache of what is slow to read or to build from them."""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from contextvars import ContextVar
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from wtp.errors import WtpWarning, collecting, warn
from wtp.io.inputs import file_and_part, files_behind
from wtp.io.record import FileKind, FileRecord, pass_on, reading_as, recording

_CACHE_SIZE = 256
_COARSEST_FILE_CLOCK = 2.0  # s: the largest step in which a file system records times
_LARGEST_COMPARED = 1_000_000  # bytes of a file whose content is kept to detect a change

T = TypeVar("T")


class FileKey(Enum):
    """The keys of a case that can name a file."""

    COMPOSITION = "fluid.composition"
    SURVEY = "well.survey"
    GEOTHERM = "formation.temperature"


_FILE_KINDS = {
    FileKey.COMPOSITION: FileKind.LAB_SHEET,
    FileKey.SURVEY: FileKind.SURVEY,
    FileKey.GEOTHERM: FileKind.GEOTHERM,
}


class _FileStamp(NamedTuple):
    """What a file was like when it was read."""

    path: Path
    size_and_time: tuple[int, int]
    content: bytes | None  # kept if the file is so new that an edit might not change its time

    @classmethod
    def of(cls, path: Path) -> "_FileStamp | None":
        """None if the file cannot be read."""
        file_name, _ = file_and_part(path)
        file = Path(file_name)
        try:
            status = file.stat()
            is_new = abs(time.time() - status.st_mtime) < _COARSEST_FILE_CLOCK
            is_small = 0 < status.st_size < _LARGEST_COMPARED
            content = file.read_bytes() if is_new and is_small else None
        except (OSError, ValueError):
            return None
        return cls(file, (status.st_size, status.st_mtime_ns), content)

    def is_stale(self) -> bool:
        """Whether the file has changed. A deleted file has not, so what was read can be used."""
        try:
            status = self.path.stat()
            if (status.st_size, status.st_mtime_ns) != self.size_and_time:
                return True
            return self.content is not None and self.content != self.path.read_bytes()
        except OSError:
            return False


class _CacheEntry(NamedTuple):
    value: Any
    warnings: list[WtpWarning]  # that were given when it was made
    stamps: list[_FileStamp]  # of the files that it was made from
    records: list[FileRecord]  # of what was read from those


# While a cache entry is being made: the stamps of the files that have been asked for.
_current_stamps: ContextVar[list[_FileStamp | None] | None] = ContextVar("files", default=None)
_cache_lock = threading.Lock()


class Sources:
    """Finds the files of a case, and reads each one once until it changes.

    A case shares this with the cases that are derived from it. `files` holds every input file, so
    that no output is written over one.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: set[Path] = set()
        self._cache: dict[Hashable, _CacheEntry] = {}

    def path(self, name: str) -> Path:
        """The path of a file that the case names. A path written on Windows works anywhere."""
        path = self.folder / name
        if "\\" in name and not os.path.exists(path):
            path = self.folder / name.replace("\\", "/")
        return self._noted(path)

    def _noted(self, path: Path) -> Path:
        """Record a file as an input of the case, and of the cache entry that is being made."""
        self.protect(path)
        stamps = _current_stamps.get()
        if stamps is not None:
            stamps.append(_FileStamp.of(path))
        return path

    def protect(self, source: object) -> None:
        """Count a file, or the files that a frame was read from, among the case's inputs."""
        self.files.update(files_behind(source))

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """The result of `make`, made once for each key. Its warnings are given at every call.

        It is made again after a change to a file that is in the key, or that `make` got by `path`.
        """
        entry = self._cache.get(key)
        if entry is None or any(stamp.is_stale() for stamp in entry.stamps):
            entry = _make_entry(key, make)
            with _cache_lock:
                if len(self._cache) >= _CACHE_SIZE:
                    oldest_key = next(iter(self._cache))
                    del self._cache[oldest_key]
                self._cache[key] = entry
        for warning in entry.warnings:
            warn(warning)
        pass_on(entry.records)
        return entry.value

    def read(self, file_key: FileKey, options: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        """As `cached`, for what a key's file holds. `options` is all that the result depends on."""
        with reading_as(_FILE_KINDS[file_key]):
            return self.cached((file_key, *options), make)


def _make_entry(key: Hashable, make: Callable[[], object]) -> _CacheEntry:
    key_parts = key if isinstance(key, tuple) else (key,)
    stamps = [_FileStamp.of(part) for part in key_parts if isinstance(part, Path)]
    token = _current_stamps.set(stamps)
    try:
        with collecting() as warnings, recording() as kept:
            value = make()
    finally:
        _current_stamps.reset(token)
    return _CacheEntry(value, warnings, [stamp for stamp in stamps if stamp], kept.files)


class SourceSnapshot(Sources):
    """The files of one case as it first read them, whatever has happened to them since."""

    def __init__(self, sources: Sources, changed_keys: Iterable[str] = ()) -> None:
        """Keep what `sources` has read, but read a file again if its key is among the changed."""
        super().__init__(sources.folder)
        self.files = sources.files  # All the derived cases share one set.
        self.shared: Sources = sources
        self.contents: dict[tuple[FileKey, Hashable], _CacheEntry] = {}
        self._in_use: dict[FileKey, list[FileRecord]] = {}
        if isinstance(sources, SourceSnapshot):
            self.shared = sources.shared
            changed = tuple(f"{key}." for key in changed_keys)
            for (file_key, options), entry in sources.contents.items():
                if not f"{file_key.value}.".startswith(changed):
                    self.contents[file_key, options] = entry

    def path(self, name: str) -> Path:
        return self.shared.path(name)  # The app's sources allow only some files.

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        return self.shared.cached(key, make)

    def read(self, file_key: FileKey, options: tuple[Hashable, ...], make: Callable[[], T]) -> T:
        entry = self.contents.get((file_key, options))
        if entry is None:
            with collecting() as warnings, recording() as kept:
                value = self.shared.read(file_key, options, make)
            entry = _CacheEntry(value, warnings, stamps=[], records=kept.files)
            self.contents[file_key, options] = entry
        self._in_use[file_key] = entry.records
        for warning in entry.warnings:
            warn(warning)
        return entry.value

    @property
    def files_read(self) -> list[FileRecord]:
        """What this case has read from the files that it names."""
        return [record for records in self._in_use.values() for record in records]
