"""What every reader asks of a cell: whether it is empty, and how a message shows it."""

import re

_MISSING = re.compile(
    r"|[-–—.?]{1,4}|\*+|[+-]?nan|#?n[/.]?a\.?|null|none|missing|no ?data|-?1\.#(?:ind|qnan)\d*",
    re.IGNORECASE,
)
_MAX_QUOTED = 60  # characters of a cell in a message


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or says that it has no value."""
    return bool(_MISSING.fullmatch(cell))


def quoted(cell: str) -> str:
    """A cell for a message: in quotes, on one line, and not too long."""
    text = " ".join(cell[:200].split())
    if len(text) > _MAX_QUOTED:
        text = text[: _MAX_QUOTED - 3] + "..."
    return f'"{text}"'
