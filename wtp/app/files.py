"""The only files that the app reads: uploads, and those in the case's own folder."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from wtp.case.file.sources import Sources
from wtp.errors import ErrorCode, InputError
from wtp.io.inputs import file_and_part
from wtp.io.logs import LOG_ENDINGS

MAX_UPLOAD_MB = 50
MAX_UPLOAD = MAX_UPLOAD_MB * 10**6  # bytes
UPLOAD_TOO_LARGE = f"The file is larger than {MAX_UPLOAD_MB} MB, the limit for an upload."
TABLE_SUFFIXES = (*LOG_ENDINGS, ".dev", ".xlsm")
_MAX_FILE_NAME = 60  # characters
_UPLOAD_FOLDER = re.compile(re.escape(tempfile.gettempdir()) + r"[/\\]wtp-up-\w+[/\\]\w+[/\\]")


class ConfinedSources(Sources):
    """Sources that refuse any other file, whether the case names it or a cell of a table does."""

    def __init__(self, folder: Path | None, uploads: Mapping[str, Path] | None = None) -> None:
        super().__init__(folder or Path())
        self.home = folder.resolve() if folder else None  # An uploaded case has no folder.
        self.uploads = dict(uploads or {})
        # For each text that has named a file: the file's plain name, and where it is.
        self.named: dict[str, tuple[str, Path]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle without the cache of files, which a run on another thread may be changing."""
        return ConfinedSources, (self.home, self.uploads), {"named": dict(self.named)}

    def path(self, name: str) -> Path:
        """The file that a name stands for. A sheet or an encoding may follow: "book.xlsx#Sheet"."""
        full_name = name.replace("\\", "/")
        file_name = full_name
        file = self._find(file_name)
        if file is None:
            file_name = full_name.rsplit("#", 1)[0]
            file = self._find(file_name)
        part = full_name.removeprefix(file_name)
        if file is None or not _is_part_of(part, file):
            raise InputError(
                f'"{name[:100]}" is not an upload, nor a file in the case\'s own folder. '
                "Upload it on the left: a survey under Survey, an analysis under Fluid, "
                "a shut-in log under Formation.",
                code=ErrorCode.FILE_NOT_FOUND,
            )
        self.named[name] = str(PurePosixPath(file_name)), file
        return self._noted(Path(f"{file}{part}"))

    def _find(self, name: str) -> Path | None:
        """An upload of this name, or a file that is truly inside the folder once links resolve."""
        relative = PurePosixPath(name)
        if str(relative) in self.uploads:
            return self.uploads[str(relative)]
        hidden_or_above = any(part.startswith(".") for part in relative.parts)
        if self.home is None or relative.is_absolute() or hidden_or_above or ":" in name:
            return None
        try:
            file = (self.home / relative).resolve()
            return file if file.is_relative_to(self.home) and file.is_file() else None
        except (OSError, ValueError, RuntimeError):
            return None

    def has(self, name: str) -> bool:
        return self._find(name) is not None

    def tables(self, prefix: str = "") -> list[str]:
        """The names of the uploads, and of the folder's tables that begin with `prefix`."""
        names = set(self.uploads)
        if self.home:
            for path in self.home.glob("*"):
                is_table = path.name.lower().endswith(TABLE_SUFFIXES)
                if is_table and path.name.startswith(prefix) and self.has(path.name):
                    names.add(path.name)
        return sorted(names)


def _is_part_of(part: str, file: Path) -> bool:
    """Whether a reader would open this very file when `part`, such as "#Sheet", follows its name.

    "a.csv#x" may also be the name of another file, which the reader would then open instead.
    """
    if "/" in part:
        return False
    opened_file, _ = file_and_part(f"{file}{part}")
    return Path(opened_file) == file


class Uploads:
    """A temporary folder. Each upload has its own subfolder, so that none replaces another."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="wtp-up-", ignore_cleanup_errors=True)

    def keep(self, name: str, content: bytes) -> Path:
        """Store an upload, and return where it is."""
        if len(content) > MAX_UPLOAD:
            raise InputError(UPLOAD_TOO_LARGE, code=ErrorCode.TOO_LARGE)
        path = Path(tempfile.mkdtemp(dir=self._folder.name)) / _safe_name(name)
        path.write_bytes(content)
        return path

    def close(self) -> None:
        self._folder.cleanup()


def without_folders(message: str) -> str:
    """A message that calls each upload by its name alone."""
    return _UPLOAD_FOLDER.sub("", message)


def file_named(text: str) -> str:
    """The file that a case's text stands for: "./book.xlsx#Sheet" is "book.xlsx"."""
    name = text.replace("\\", "/")
    if not name.lower().endswith(TABLE_SUFFIXES):
        name = name.rsplit("#", 1)[0]
    return str(PurePosixPath(name))


def _safe_name(name: str) -> str:
    """A file's name with no folder, and with nothing that a file system refuses."""
    name = re.split(r"[/\\]", name)[-1]
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", name)
    return name[-_MAX_FILE_NAME:].strip(". ") or "upload"
