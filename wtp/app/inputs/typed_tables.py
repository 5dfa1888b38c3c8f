"""A schedule or some well tests, typed into a table whose columns suit the well."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import CaseFinding, SheetState
from wtp.app.editor.case_grids import number_at
from wtp.app.editor.grids import Grid, GridColumn, GridValues
from wtp.app.editor.keys import form_label, rule_at
from wtp.app.editor.values import as_text, unit_for
from wtp.app.sheet.content import GridContent
from wtp.case.build.rates import RATES, RATIOS
from wtp.case.schema.fields import PRESSURE_RULE, TEMPERATURE_RULE
from wtp.case.schema.values import NumberRule
from wtp.errors import InputError
from wtp.units import HOURS

_TIME = "time"
_PRESSURES = ("flow.wellhead_pressure", "flow.bottomhole_pressure")
_MEASURED = "measured."


@dataclass(frozen=True, kw_only=True)
class TypedTable(Grid):
    """Its `key` is that of a study input, which has a dict for each row."""

    usual_keys: Callable[[Draft], Sequence[str]]

    def _rows(self, draft: Draft) -> list[dict[str, object]]:
        return list(draft.study_inputs.get(self.key, []))

    def columns(self, draft: Draft) -> Sequence[GridColumn]:
        """A column that has values stays, though the case may no longer call for it."""
        filled = (key for row in self._rows(draft) for key in row)
        return [_column(key, draft) for key in dict.fromkeys([*self.usual_keys(draft), *filled])]

    def values(self, draft: Draft) -> GridValues:
        keys = [column.name for column in self.columns(draft)]
        return [[row.get(key) for key in keys] for row in self._rows(draft)]

    def with_values(self, draft: Draft, values: GridValues) -> Draft:
        keys = [column.name for column in self.columns(draft)]
        rows = [
            {key: value for key, value in zip(keys, row, strict=True) if value is not None}
            for row in values
        ]
        return draft.with_study_input(self.key, rows)

    def content(self, draft: Draft, state: SheetState) -> GridContent:
        findings = [CaseFinding(self.key, self.unfinished(draft), is_error=False)]
        return super().content(draft, replace(state, findings=[*findings, *self.faults(draft)]))

    def faults(self, draft: Draft) -> list[CaseFinding]:
        """A study would only warn of a bad cell, as suits a long file. Here it can be retyped."""
        faults = []
        for column in self.columns(draft):
            for number, row in enumerate(self._rows(draft)):
                try:
                    if column.rule and column.name in row and column.name != _TIME:
                        column.rule.read(row[column.name])
                except InputError as error:
                    text = f"{self.row_name} {number + 1}: {column.title} {error}"
                    faults.append(CaseFinding(f"{self.key}.{number}.{column.name}", text, True))
        return faults

    def unfinished(self, draft: Draft) -> str:
        """A blank would hold the flowing pressure through a shut-in, which would then seem safe."""
        rows, rate_keys = self._rows(draft), _rate_keys(draft)
        if _TIME in self.usual_keys(draft) and any(row.keys() & _PRESSURES for row in rows):
            for number, row in enumerate(rows, start=1):
                rates = [number_at(key, row[key]) for key in rate_keys if key in row]
                if rates and not any(rates) and not row.keys() & _PRESSURES:
                    return (
                        f"Row {number} is a shut-in. Give its pressure, or else empty the "
                        "pressures of all rows so that the zones set them."
                    )
        return super().unfinished(draft)

    def filled_keys(self, draft: Draft) -> list[str]:
        filled = {key for row in self._rows(draft) for key in row}
        return [column.name for column in self.columns(draft) if column.name in filled]

    def as_csv(self, draft: Draft) -> bytes:
        """Each cell has its own unit. It is empty while the table is."""
        text, keys = io.StringIO(), self.filled_keys(draft)
        rows = [[as_text(row.get(key)) for key in keys] for row in self._rows(draft)]
        csv.writer(text).writerows([keys, *rows] if rows else [])
        return text.getvalue().encode(errors="replace")


def _column(key: str, draft: Draft) -> GridColumn:
    if key == _TIME:
        rule = NumberRule(HOURS, 0.0, float("inf"))
        return GridColumn(key, "Time", rule, ("Date",), is_required=True, help="Or a date")
    if key.startswith(_MEASURED):
        is_pressure = key.endswith("pressure")
        title = key.replace(".", " ").replace("_", " ").capitalize()
        rule = PRESSURE_RULE if is_pressure else TEMPERATURE_RULE
        return GridColumn(key, title, rule, _other_titles(key.removeprefix(_MEASURED)))
    unit = unit_for(key, value_at(draft.document, key), draft.units)
    other_titles = _other_titles(key.removeprefix("flow."))
    return GridColumn(key, form_label(key), rule_at(key), other_titles, unit=unit)


def _other_titles(name: str) -> tuple[str, ...]:
    short = {
        "wellhead_pressure": ("WHP", "THP"),
        "bottomhole_pressure": ("BHP", "FBHP"),
        "wellhead_temperature": ("WHT", "THT"),
        "bottomhole_temperature": ("BHT",),
    }
    return name, *short.get(name, ())


def _written(draft: Draft, keys: Sequence[str]) -> list[str]:
    return [key for key in keys if value_at(draft.document, key) is not None]


def _rate_keys(draft: Draft) -> list[str]:
    """Those that the case gives. If it leaves its rate open, the one that suits its ratios."""
    if written := _written(draft, [f"flow.{name}" for name in RATES]):
        return written
    for key, rate in (
        ("flow.water_cut", "flow.liquid_rate"),
        ("flow.gor", "flow.oil_rate"),
        ("fluid.gas_gravity", "flow.gas_rate"),
        ("fluid.composition", "flow.gas_rate"),
    ):
        if _written(draft, [key]):
            return [rate]
    return ["flow.water_rate"]


def _schedule_keys(draft: Draft) -> list[str]:
    controls = ["choke.diameter", "gas_lift.rate", "pump.frequency", "flow.inlet_temperature"]
    return [_TIME, *_rate_keys(draft), *_PRESSURES, *_written(draft, controls)]


def _well_test_keys(draft: Draft) -> list[str]:
    """Each test gives the wellhead pressure, and what was measured beside it."""
    others = [*(f"flow.{name}" for name in RATIOS), "gas_lift.rate", "flow.inlet_temperature"]
    injects = value_at(draft.document, "flow.direction") == "injection"
    return [
        *_rate_keys(draft),
        *_written(draft, others),
        "flow.wellhead_pressure",
        f"{_MEASURED}bottomhole_pressure",
        f"{_MEASURED}{'bottomhole' if injects else 'wellhead'}_temperature",
    ]


TYPED_SCHEDULE = TypedTable(
    key="schedule.rows",
    title="Schedule",
    note="A row for each change. A rate of 0 shuts the well in. Leave both pressures empty in all "
    "rows if the zones are to set them.",
    usual_keys=_schedule_keys,
)
TYPED_WELL_TESTS = TypedTable(
    key="tests.rows",
    title="Well tests",
    note="Type or paste a row for each test. Leave out what was not measured.",
    row_name="Test",
    usual_keys=_well_test_keys,
)
