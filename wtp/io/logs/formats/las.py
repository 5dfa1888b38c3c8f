"""The logs of a LAS file."""

import re
from functools import partial

from wtp.io.las import LasItem, data_sets, las_table
from wtp.io.logs.formats.content import LogContent

FORMAT = "LAS"


def _described(curve: LasItem) -> LasItem:
    if re.search("(?i)tvd", curve.value):  # Some files say so in the field for a value.
        return curve._replace(description=f"{curve.value} {curve.description}".strip())
    return curve


def las_logs(text: str, name: str) -> list[LogContent]:
    """Each log of a file. Tables of cores, tops and the like count only if there is none."""
    sets = data_sets(text, name)
    return [
        LogContent(
            format=f"{FORMAT} {log.text('VERS')[:10]}".strip(),
            label=f"line {log.data.line}",
            read_table=partial(las_table, log, name),
            curves=list(map(_described, log.curves)),
            items=log.well,
            null=log.number("NULL"),
        )
        for log in [each for each in sets if each.is_log] or sets
    ]
