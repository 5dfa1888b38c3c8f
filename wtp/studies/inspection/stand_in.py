"""A case with no values, against which a table is read when the user gives no case."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from wtp.case.schema.fields import Spec, subtable
from wtp.case.schema.specs import CaseSpec, FlowSpec, FluidSpec, FormationSpec, GaugeSpec, ZoneSpec
from wtp.case.schema.well_specs import WellSpec
from wtp.case.tables.headers import key_and_unit, measurable

_MOST_ITEMS = 1000  # of a list such as the zones, as in a real case
_OF_A_GAUGE = r"(?:measured|gauge)\.(.+?)[._](?:pressure|temperature|coupling)\w*"
_OF_A_ZONE = r"zone\.(.+)\.\w+"

S = TypeVar("S", bound=Spec)


def stand_in_spec(headers: Iterable[str], columns: Mapping[str, str]) -> CaseSpec:
    """It has the gauges, zones, sections and pipes that the headers or `columns` name."""
    keys = [key_and_unit(text)[0] for text in (*headers, *columns.values())]
    keys = [key for key in keys if key not in measurable(_blank(CaseSpec))]
    well_lists = {}
    for name in ("section", "tubing", "casing"):
        table = subtable(WellSpec, name)
        assert table
        count = _count(_labels(rf"well\.{name}\.(\d+)\..+", keys))
        well_lists[name] = (_blank(table),) * count
    return _blank(
        CaseSpec,
        fluid=_blank(FluidSpec),
        well=_blank(WellSpec, **well_lists),
        formation=_blank(FormationSpec),
        flow=_blank(FlowSpec),
        gauge=_items(GaugeSpec, _labels(_OF_A_GAUGE, keys)),
        zone=_items(ZoneSpec, _labels(_OF_A_ZONE, keys)),
        columns=dict(columns),
    )


def _blank(table: type[S], **values: Any) -> S:
    required = [key for key, field in table.model_fields.items() if field.is_required()]
    return table.model_construct(**(dict.fromkeys(required) | values))


def _labels(pattern: str, keys: list[str]) -> list[str]:
    """The names and numbers by which keys choose the items of one list."""
    return list(dict.fromkeys(match[1] for key in keys if (match := re.fullmatch(pattern, key))))


def _count(labels: list[str]) -> int:
    """How many items a list needs for the numbers among these labels."""
    highest = max((int(label) for label in labels if label.isdecimal()), default=-1)
    return min(highest + 1, _MOST_ITEMS)


def _items(table: type[S], labels: list[str]) -> tuple[S, ...]:
    names = [""] * _count(labels) + [label for label in labels if not label.isdecimal()]
    return tuple(_blank(table, name=name) for name in names)
