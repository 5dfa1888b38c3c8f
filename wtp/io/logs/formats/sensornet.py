"""Sensornet's .ddf: lines of a name and a value, and then a trace, all cut by tabs."""

import re
from functools import partial
from itertools import islice

from wtp.errors import warn
from wtp.io.logs.formats.content import LogContent, curve_item, instrument_table
from wtp.io.tables.cells import quoted
from wtp.io.tables.rows import lines_of

FORMAT = "Sensornet .ddf"

_CHANNEL = re.compile(r"^forward channel\t", re.MULTILINE)
_HEADER = re.compile(r"^length \([^()\n]*\)\ttemperature \(.*", re.MULTILINE)
_LONGEST_HEAD = 20_000  # characters


def is_ddf(text: str) -> bool:
    header = _HEADER.search(text, 0, _LONGEST_HEAD)
    return bool(header and _CHANNEL.search(text, 0, header.start()))


def ddf_logs(text: str, name: str) -> list[LogContent]:
    """The one trace of a file."""
    header = _HEADER.search(text)
    assert header
    head = text[: header.start()].split("\n")
    settings = {}
    for line in head:
        label, _, value = line.partition("\t")
        settings[label.strip(": ").lower()] = value.strip()
    if settings.get("data status", "ok").lower() != "ok":
        warn(f"{name}: the instrument gives its data status as {quoted(settings['data status'])}.")

    curves = [curve_item(cell.strip()) for cell in header[0].strip().split("\t")]
    body = islice(enumerate(lines_of(text, name), 1), len(head), None)
    rows = ((n, list(map(str.strip, line.split("\t")))) for n, line in body if line.strip())
    log = LogContent(
        format=FORMAT,
        read_table=partial(instrument_table, name, curves, rows),
        curves=curves,
        time=f"{settings.get('date', '')} {settings.get('time', '')}".strip(),
        channel=settings["forward channel"],
    )
    return [log]
