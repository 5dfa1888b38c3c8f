"""The files that were read, which no output may replace.

Every reader opens its file through `read_bytes`, so this process knows all of its inputs, however
their numbers are used later. A case and a frame also carry the paths of their own files, which
protects those files in another process.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from wtp.io.record import begin_record

if TYPE_CHECKING:
    import pandas as pd

FilePath: TypeAlias = str | os.PathLike[str]

_READ_FROM = "read_from"  # the key in a frame's `attrs`
_BETWEEN_PATHS = "\0"  # the one character that no path can hold

_files_read: set[Path] = set()
_files_written: dict[Path, tuple[int, int]] = {}  # the size and the time of each output


def file_and_part(path: FilePath) -> tuple[FilePath, str | None]:
    """The file that a reader opens for a path, and the sheet or encoding that follows its "#".

    "book.xlsx#Sheet" names a sheet and "log.csv#cp1251" an encoding, unless a file has that very
    name.
    """
    text = str(path)
    with_sheet = re.fullmatch(r"(.*\.xls[xm])#(.+)", text, re.IGNORECASE)
    with_part = with_sheet or re.fullmatch(r"(.*\.\w+)#([\w-]+)", text)
    if with_part and not os.path.exists(text):
        file, part = with_part.groups()
        return file, part
    return path, None


def real_file(path: FilePath) -> Path:
    """The absolute path of a file, without its sheet and with any link followed."""
    file, _ = file_and_part(path)
    try:
        return Path(os.path.realpath(file))
    except ValueError:  # No file has such a name, and its reader will say so.
        return Path(file)


def note_read(path: FilePath, status: os.stat_result) -> None:
    """Count a file among the inputs of this process, and begin the record of its reading.

    An output of this process that nobody has changed is not counted, so that a program can save,
    read back and save again.
    """
    begin_record(path)
    file = real_file(path)
    if _files_written.get(file) != (status.st_size, status.st_mtime_ns):
        _files_read.add(file)


def note_written(path: Path) -> None:
    """Record an output of this process."""
    file = real_file(path)
    status = path.stat()
    _files_read.discard(file)  # An input that had this name was deleted since.
    _files_written[file] = (status.st_size, status.st_mtime_ns)


def is_input(path: Path, own_inputs: Iterable[Path]) -> bool:
    """Whether this process has read the file, or it is one of `own_inputs`, by whatever name."""
    if not os.path.exists(path):
        return False
    inputs = {*own_inputs, *_files_read}
    return any(os.path.exists(other) and path.samefile(other) for other in inputs)


def with_origin(frame: "pd.DataFrame", paths: Iterable[FilePath]) -> "pd.DataFrame":
    """The frame, marked with the files that it was read from. Copies and slices keep the mark."""
    # The paths are one string, because pandas copies `attrs` deeply at every step and a logging
    # run may have many files.
    frame.attrs[_READ_FROM] = _BETWEEN_PATHS.join(str(real_file(path)) for path in paths)
    return frame


def files_behind(source: object) -> list[Path]:
    """The file that a path names, or those that a frame was read from. Other data have none."""
    if isinstance(source, str | os.PathLike):
        return [real_file(source)]
    origin = getattr(source, "attrs", {}).get(_READ_FROM)
    return [Path(name) for name in origin.split(_BETWEEN_PATHS)] if isinstance(origin, str) else []
