"""The one place that opens and decodes a user's file, and that makes its text fit to show."""

import codecs
import os
import re
import stat

from wtp.errors import ErrorCode, InputError
from wtp.io.inputs import FilePath as FilePath
from wtp.io.inputs import note_read
from wtp.io.record import FileLayout, note

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# The first bytes of the files that are most often mistaken for text.
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich-text document",
}
# Which of each four bytes are zero, in Latin text that has no byte-order mark.
_ENCODING_BY_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "UTF-32-LE",
    (True, True, True, False): "UTF-32-BE",
    (False, True, False, True): "UTF-16-LE",
    (True, False, True, False): "UTF-16-BE",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 8192  # The start of a file shows its encoding, and whether it is text.
REPLACEMENT = "\ufffd"
_NOT_PRINTED = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
# Half of a surrogate pair is how Python holds a byte that it could not decode in a file's name.
_NO_CHARACTER = re.compile(r"[\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")


def valid_text(text: str) -> str:
    """Replace the characters that XML, HTML or fonts do not allow. Tabs and line ends stay."""
    return _NO_CHARACTER.sub(REPLACEMENT, _NOT_PRINTED.sub(" ", text))


def read_bytes(path: FilePath, max_bytes: int) -> bytes:
    """The content of a local file. A file larger than `max_bytes` is refused without reading it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"Expected the path of a file, not {type(path).__name__}.", code=ErrorCode.INVALID_VALUE
        )
    try:
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError(
                f"{path} is a folder. Give the path of a file.", code=ErrorCode.UNREADABLE_FILE
            )
        content = b""
        if status.st_size <= max_bytes:
            with open(path, "rb") as file:
                # A pipe has no size to check beforehand.
                content = file.read(status.st_size or max_bytes + 1)
            note_read(path, status)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        fix = "Only local files are read." if "://" in str(path) else "Check the path."
        raise InputError(f"{path} does not exist. {fix}", code=ErrorCode.FILE_NOT_FOUND) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{str(path)[:300]} cannot be read: {reason}.", code=ErrorCode.UNREADABLE_FILE
        ) from None
    if max(status.st_size, len(content)) > max_bytes:
        raise InputError(
            f"{path} is larger than {max_bytes / 1e6:g} MB, the limit for this kind of file. "
            "Check that it is the right file, or keep only the part that is needed.",
            code=ErrorCode.TOO_LARGE,
        )
    return content


def _mark_and_encoding(content: bytes, stated: str | None) -> tuple[bytes, str]:
    """The byte-order mark, if there is one, and the encoding to try."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return mark, encoding
    if stated:
        return b"", stated
    sample = content[:_SAMPLE]
    mostly_zero = tuple(2 * sample[i::4].count(0) > len(sample[i::4]) for i in range(4))
    return b"", _ENCODING_BY_ZEROS.get(mostly_zero, "UTF-8")


def _utf8_or_legacy_text(content: bytes, name: str, words_matter: bool) -> tuple[str, str]:
    """The text, and the encoding that it was found to have."""
    try:
        return content.decode("utf-8"), "UTF-8"
    except UnicodeDecodeError:
        from wtp.io.code_pages import legacy_encoding
    encoding = legacy_encoding(content, name, words_matter)
    return content.decode(encoding, errors="replace"), encoding


def _without_padding(text: str) -> str:
    # DOS ends a file with Ctrl-Z, and some programs pad it with zeros.
    # Files that were joined keep a byte-order mark in the middle.
    text = text.rstrip("\x00").replace("\x1a", "").replace("\ufeff", "")
    if "\x00" in text:  # Fixed-width exports pad their words with zeros, too.
        text = re.sub(r'(?<=[^\d\s.\x00])\x00{1,255}(?=[,;"\s])', "", text)
    return text


def decode(
    content: bytes, name: str, stated: str | None = None, *, words_matter: bool = False
) -> str:
    """Text in any common encoding, with "\\n" for every line end. Errors call the file `name`.

    `stated` is the encoding, if the user names it. Set `words_matter` for a table whose words are
    passed on to the results. There is then a warning if any of their letters may be wrong.
    """
    for signature, file_type in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(
                f"{name} is {file_type}, not plain text. Save it as text, in UTF-8.",
                code=ErrorCode.UNREADABLE_FILE,
            )
    mark, encoding = _mark_and_encoding(content, stated)
    content = content.removeprefix(mark)
    try:
        if encoding == "UTF-8":
            text, encoding = _utf8_or_legacy_text(content, name, words_matter)
        else:
            text = content.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"{name} is not valid {encoding} text. Save it again, in UTF-8.",
            code=ErrorCode.UNREADABLE_FILE,
        ) from None
    except LookupError:
        raise InputError(
            f'{name}: "{encoding}" is no known encoding. Write for example "cp1251" or "gbk".',
            code=ErrorCode.UNKNOWN_NAME,
        ) from None
    note(FileLayout(encoding=encoding))
    text = _without_padding(text)
    if "\x00" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(
            f"{name} is a binary file, not text. Save it as text, in UTF-8.",
            code=ErrorCode.UNREADABLE_FILE,
        )
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: FilePath, max_bytes: int) -> str:
    """The text of a local file in any common encoding, with "\\n" for every line end."""
    return decode(read_bytes(path, max_bytes), str(path))
