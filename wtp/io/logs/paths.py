"""The files of a logging run: those that are named, and those in a folder or of a pattern."""

import glob
import os
import re
from collections.abc import Iterable
from pathlib import Path

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.inputs import file_and_part
from wtp.io.logs.formats import LOG_ENDINGS
from wtp.io.tables.cells import quoted
from wtp.io.text import FilePath

MAX_FILES = 20_000
_MOST_LISTED = 5  # names in a message


def _natural_order(path: Path) -> list[str]:
    """A key that sorts "pass2" before "pass10"."""
    parts = re.split(r"(\d+)", str(path))
    return [part.zfill(20) if part.isdigit() else part for part in parts]


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))


def _is_log(path: Path) -> bool:
    return path.suffix.lower() in LOG_ENDINGS and not os.path.isdir(path)


def _is_pattern(path: FilePath) -> bool:
    file, _ = file_and_part(path)
    return "*" in str(path) and not os.path.exists(file)


def names_several(paths: object) -> bool:
    """Whether this is a list, a pattern or a folder, which is a logging run even with one file."""
    return not isinstance(paths, str | os.PathLike) or os.path.isdir(paths) or _is_pattern(paths)


def _files_at(path: Path) -> list[Path]:
    if os.path.isdir(path):
        try:
            visible = _visible(path)
        except OSError as error:
            raise InputError(
                f"{path} cannot be read: {error.strerror}.", code=ErrorCode.UNREADABLE_FILE
            ) from None
        if others := [quoted(other.name) for other in visible if not _is_log(other)]:
            more = f" and {len(others) - _MOST_LISTED:,} more" if others[_MOST_LISTED:] else ""
            warn(
                f"{path}: left out, being folders or having no ending of a log: "
                f"{', '.join(others[:_MOST_LISTED])}{more}. To read one, name it."
            )
        return list(filter(_is_log, visible))
    if _is_pattern(path):
        return [Path(match) for match in glob.glob(str(path))]
    return [path]


def log_paths(paths: FilePath | Iterable[FilePath]) -> list[Path]:
    """The files of a logging run, with folders and patterns such as "dts/*.ddf" expanded."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    try:
        places = [Path(path) for path in paths]
    except TypeError:
        raise InputError(
            "The logs must be a file, a folder or a list of files.", code=ErrorCode.INVALID_VALUE
        ) from None
    files: list[Path] = []
    for place in places:
        files_there = _files_at(place)
        if not files_there:
            raise InputError(
                f"{place} has no logs. They end in {', '.join(sorted(LOG_ENDINGS))}.",
                code=ErrorCode.FILE_NOT_FOUND,
            )
        files += sorted(files_there, key=_natural_order)
    if not 0 < len(files) <= MAX_FILES:
        raise InputError(
            f"Give from 1 to {MAX_FILES:,} files of logs.",
            code=ErrorCode.TOO_LARGE if files else ErrorCode.MISSING_INPUT,
        )
    return files
