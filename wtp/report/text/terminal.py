"""Users' text, made fit for a terminal."""

import re
import textwrap

_LINE_WIDTH = 100
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """A user's text with no character that would steer the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", str(text))


def wrapped(sentences: str) -> list[str]:
    """The lines of a paragraph. All but the first are indented."""
    return textwrap.wrap(
        printable(sentences),
        _LINE_WIDTH,
        subsequent_indent="  ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def table_lines(
    header: list[str], rows: list[list[str]], *, words: bool = False, ends_with_words: bool = False
) -> list[str]:
    """A table. It is never cut to the terminal's width, since a cut number is a wrong one.

    The first column is aligned to the left, and so are all in a table of `words`. If the table
    `ends_with_words`, its last column is not padded at all.
    """
    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if ends_with_words or words:
        widths[-1] = len(header[-1])
    lines.insert(1, ["-" * width for width in widths])
    align = str.ljust if words else str.rjust
    padded_lines = []
    for first, *others in lines:
        cells = [align(cell, width) for cell, width in zip(others, widths[1:], strict=True)]
        padded_lines.append("  ".join([first.ljust(widths[0]), *cells]).rstrip())
    return padded_lines
