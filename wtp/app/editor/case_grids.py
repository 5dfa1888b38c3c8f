"""The tables for a case's lists, such as its casings and its zones, and for its composition."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from wtp import units
from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import SheetBlock, SheetState
from wtp.app.editor.forms import Form
from wtp.app.editor.grids import CellChanges, Grid, GridColumn, GridValues
from wtp.app.editor.keys import rule_at
from wtp.app.sheet.content import EditAction, GridContent, Options, SheetEdit
from wtp.case.build.deliverability import IPR_KEYS
from wtp.case.checks.zones import SHARE_SLACK
from wtp.case.schema.specs import AMOUNT
from wtp.case.schema.values import ChoiceRule, NumberRule
from wtp.errors import ErrorCode, InputError
from wtp.fluids.components import COMPONENTS
from wtp.well.tubulars import WALLS, listed_weights, size_label

_PIPE_SIZES = [(size_label(inches * units.INCH), "") for inches in WALLS]
_SAME_SIZE = 1e-3  # m


def key_column(key: str, title: str, *other_titles: str, **options: object) -> GridColumn:
    """The column of a key such as "zone.top". A key with choices suggests them."""
    rule = rule_at(key)
    column = GridColumn(key.rpartition(".")[-1], title, rule, other_titles)
    if isinstance(rule, ChoiceRule):
        column = replace(column, suggestions=[(name, "") for name in rule.schema()["enum"]])
    return replace(column, **options)  # type: ignore[arg-type]


def number_at(key: str, value: object) -> float:
    """In SI, or NaN if the value is none that the key can have."""
    rule = rule_at(key)
    with suppress(InputError):
        if isinstance(rule, NumberRule) and value is not None:
            return rule.read(value)
    return math.nan


@dataclass(frozen=True, kw_only=True)
class ItemsGrid(Grid):
    """A list of tables. The keys that have no column are in a form, which a row's button opens."""

    layout: Callable[[Draft], Sequence[GridColumn]]
    inner_list: Callable[[str], SheetBlock] | None = None  # from the key of an item

    def columns(self, draft: Draft) -> Sequence[GridColumn]:
        return self.layout(draft)

    def items(self, draft: Draft) -> list[dict[str, object]]:
        written = value_at(draft.document, self.key)
        items = written if isinstance(written, list) else []
        return [item if isinstance(item, dict) else {} for item in items]

    def values(self, draft: Draft) -> GridValues:
        names = [column.name for column in self.columns(draft)]
        return [[item.get(name) for name in names] for item in self.items(draft)]

    def with_cells(self, draft: Draft, changes: CellChanges) -> Draft:
        names, items = [column.name for column in self.columns(draft)], self.items(draft)
        new_items: list[object] = [{} for row in changes if row >= len(items)]
        draft = draft.changed({self.key: [*items, *new_items]})
        draft = draft.changed(
            {
                f"{self.key}.{row}.{names[column]}": value
                for row, cells in changes.items()
                for column, value in cells.items()
            }
        )
        return draft.changed({self.key: [item for item in self.items(draft) if item] or None})

    def without_row(self, draft: Draft, row: int) -> Draft:
        return draft.changed({f"{self.key}.{row}": None})

    def content(self, draft: Draft, state: SheetState) -> GridContent:
        """A row with a value that has no column says so, since that value counts too."""
        content, names = super().content(draft, state), {c.name for c in self.columns(draft)}
        notes = [
            f"{self.row_name} {number} also has: {', '.join(others).replace('_', ' ')}."
            for number, item in enumerate(self.items(draft), start=1)
            if (others := [name for name in item if name not in names])
        ]
        note = " ".join([self.note, *notes[:5], "Press ⋯ to see them." * bool(notes)]).strip()
        return replace(content, has_details=True, note=note)

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        if edit.action is EditAction.DETAILS:
            if state.chosen_rows.pop(self.key, None) != edit.row:
                state.chosen_rows[self.key] = edit.row
            return draft
        if edit.action is EditAction.REMOVE:  # The rows below it get other numbers.
            state.chosen_rows.pop(self.key, None)
        return super().edited(draft, edit, state)

    def followers(self, draft: Draft, state: SheetState) -> Sequence[SheetBlock]:
        row = state.chosen_rows.get(self.key)
        if row is None or row >= len(self.items(draft)):
            return ()
        item, in_columns = f"{self.key}.{row}", [column.name for column in self.columns(draft)]
        form = Form(key=item, title=f"More of {self.row_name} {row + 1}", left_out=in_columns)
        form = replace(form, usual=list(form.own_keys(draft)))
        return [form, self.inner_list(item)] if self.inner_list else [form]


@dataclass(frozen=True, kw_only=True)
class PipesGrid(ItemsGrid):
    """Its first two columns are the size and the weight, which are offered from the API's list."""

    def suggestions(self, column: GridColumn, row: Sequence[object]) -> Options | None:
        if column.name == "size":
            return _PIPE_SIZES
        if column.name == "weight":
            weights = listed_weights(number_at(f"{self.key}.size", row[0]))
            return [(f"{pounds:g} lb/ft", "") for pounds in weights]
        return column.suggestions

    def with_cells(self, draft: Draft, changes: CellChanges) -> Draft:
        """Another size needs another weight, so the old one is emptied."""
        for row, (old_size, *_) in enumerate(self.values(draft)):
            if changes.get(row, {}).keys() == {0}:
                old, new = (number_at(f"{self.key}.size", s) for s in (old_size, changes[row][0]))
                if abs(new - old) > _SAME_SIZE:
                    changes = changes | {row: {**changes[row], 1: None}}
        return super().with_cells(draft, changes)

    def unfinished(self, draft: Draft) -> str:
        for number, item in enumerate(self.items(draft), start=1):
            if "size" in item and not item.keys() & {"weight", "inner_diameter"}:
                return f"{self.row_name} {number} needs its weight, or else its ID."
        return super().unfinished(draft)


@dataclass(frozen=True, kw_only=True)
class ZonesGrid(ItemsGrid):
    def with_cells(self, draft: Draft, changes: CellChanges) -> Draft:
        """If a share is typed above 1, all that come with it are percentages."""
        position = [column.name for column in self.columns(draft)].index("share")
        bare = [cells for cells in changes.values() if isinstance(cells.get(position), float)]
        if any(float(str(cells[position])) > 1 for cells in bare):
            for cells in bare:
                cells[position] = f"{cells[position]:g} %"
        return super().with_cells(draft, changes)

    def unfinished(self, draft: Draft) -> str:
        items = self.items(draft)
        if missing := super().unfinished(draft):
            return missing
        has_ipr = any(item.keys() & IPR_KEYS for item in items)
        total = math.fsum(number_at("zone.share", item.get("share")) for item in items)
        if items and not has_ipr and total < 1 - SHARE_SLACK:
            return f"The zones' shares add up to {100 * total:.4g} %. They must come to 100 %."
        return ""


@dataclass(frozen=True, kw_only=True)
class CompositionGrid(Grid):
    def columns(self, draft: Draft) -> Sequence[GridColumn]:
        names = [(name, "") for name in COMPONENTS]
        amounts = "Amount", "Mole %", "Mol %", "Mole", "Mol", "Mole fraction", "Fraction"
        return [
            GridColumn("name", "Component", None, is_required=True, suggestions=names),
            GridColumn("amount", "Mole % or fraction", AMOUNT, amounts, is_required=True),
        ]

    def values(self, draft: Draft) -> GridValues:
        written = value_at(draft.document, self.key)
        entries = written.items() if isinstance(written, dict) else ()
        return [[name or None, None if amount == "" else amount] for name, amount in entries]

    def with_values(self, draft: Draft, values: GridValues) -> Draft:
        composition = {}
        for name, amount in values:
            if str(name or "") in composition:
                raise InputError(
                    f'"{str(name)[:60]}" is in the table already.' if name else "Name each row.",
                    code=ErrorCode.CONFLICTING_INPUTS,
                )
            composition[str(name or "")] = "" if amount is None else _without_percent(amount)
        return draft.changed({self.key: composition or None})

    def unfinished(self, draft: Draft) -> str:
        cuts = value_at(draft.document, "fluid.component")
        amounts = [amount for _, amount in self.values(draft)]
        if isinstance(cuts, list):
            amounts += [cut.get("fraction", 0) for cut in cuts if isinstance(cut, dict)]
        total = math.fsum(each if isinstance(each, int | float) else math.nan for each in amounts)
        if missing := super().unfinished(draft):
            return missing
        if amounts and (total < 0.98 or 1.02 < total < 98):
            return f"The components add up to {total:.6g}. They must come to 100, or to 1."
        return ""


def _without_percent(amount: object) -> object:
    """The total tells percentages from fractions, so a sign of mole percent says nothing more."""
    with suppress(InputError):
        number, unit = units.split(str(amount))
        if "".join(unit.lower().split()) in ("%", "mol%", "mole%"):
            return number
    return amount
