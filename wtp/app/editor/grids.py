"""A table of cells, in which a user types or pastes. Subclasses say where its values are kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import SheetBlock, SheetState, is_within
from wtp.app.editor.values import as_text, from_cell, number_rule, suits, unit_in, usual_unit
from wtp.app.sheet.content import (
    EditAction,
    EntryBox,
    EntryState,
    GridContent,
    GridHeading,
    GridRow,
    Options,
    SheetEdit,
)
from wtp.app.sheet.paste import PastedCell, PasteTarget, pasted_rows
from wtp.case.schema.values import Rule
from wtp.errors import ErrorCode, InputError

GridValues: TypeAlias = list[list[object]]  # as a case holds them; None for an empty cell
CellChanges: TypeAlias = dict[int, dict[int, object]]  # new values, by row and by column


@dataclass(frozen=True)
class GridColumn:
    name: str  # of its key
    title: str
    rule: Rule | None  # None for free text
    other_titles: Sequence[str] = ()  # under which it may be pasted
    is_required: bool = False
    help: str = ""
    unit: str | None = None  # in place of the usual one
    suggestions: Options | None = None

    def as_target(self) -> PasteTarget:
        is_number = number_rule(self.rule) is not None
        return PasteTarget(self.title, [self.name, *self.other_titles], is_number)


@dataclass(frozen=True, kw_only=True)
class Grid(SheetBlock):
    """A number in its column's unit is shown and typed bare. Any other unit may be typed too."""

    row_name: str = "Row"
    most_rows: int = 1000
    least_rows: int = 1  # once it has any

    def columns(self, draft: Draft) -> Sequence[GridColumn]:
        raise NotImplementedError

    def values(self, draft: Draft) -> GridValues:
        raise NotImplementedError

    def with_values(self, draft: Draft, values: GridValues) -> Draft:
        raise NotImplementedError

    def with_cells(self, draft: Draft, changes: CellChanges) -> Draft:
        """A row that is left empty is removed."""
        values, width = self.values(draft), len(self.columns(draft))
        for row, cells in changes.items():
            if row == len(values):
                values.append([None] * width)
            for column, value in cells.items():
                values[row][column] = value
        return self.with_values(draft, [row for row in values if row != [None] * width])

    def without_row(self, draft: Draft, row: int) -> Draft:
        values = self.values(draft)
        return self.with_values(draft, values[:row] + values[row + 1 :])

    def suggestions(self, column: GridColumn, row: Sequence[object]) -> Options | None:
        return column.suggestions

    def is_needed(self, column: GridColumn, values: GridValues, position: int) -> bool:
        """Whether every row must have a value in this column, which is at this position."""
        return column.is_required

    def units(self, draft: Draft) -> list[str]:
        """Of each column: the one that most of its cells have, or else the usual one."""
        found, values = [], self.values(draft)
        for position, column in enumerate(self.columns(draft)):
            in_cells = Counter(unit_in(row[position]) for row in values)
            usual = column.unit
            if usual is None:
                usual = usual_unit(column.name, column.rule, draft.units)
            by_count = (unit for unit, _ in in_cells.most_common() if unit is not None)
            found.append(next((unit for unit in by_count if suits(column.rule, unit)), usual))
        return found

    def content(self, draft: Draft, state: SheetState) -> GridContent:
        columns, values, units = self.columns(draft), self.values(draft), self.units(draft)
        needed = [self.is_needed(column, values, i) for i, column in enumerate(columns)]
        blank: list[object] = [None] * len(columns)
        rows = []
        for number, row in enumerate([*values, blank][: max(self.most_rows, len(values))]):
            cells = []
            for column, value, unit, is_needed in zip(columns, row, units, needed, strict=True):
                cell_state = state.state_of(f"{self.key}.{number}.{column.name}")
                if value is None and is_needed and row is not blank:
                    cell_state = EntryState.NEEDED
                text, suggestions = _cell_text(value, unit), self.suggestions(column, row)
                cells.append(EntryBox(text=text, suggestions=suggestions, state=cell_state))
            is_chosen = state.chosen_rows.get(self.key) == number
            rows.append(GridRow(cells=cells, is_blank=row is blank, is_chosen=is_chosen))

        def is_own(key: str) -> bool:
            return is_within(key, self.key)

        return GridContent(
            key=self.name,
            title=self.title,
            note=self.note,
            needed=state.texts(is_own, errors=False),
            error=state.refusals.get(self.name) or state.texts(is_own, errors=True),
            is_open=bool(values) or not self.is_optional,
            columns=[
                GridHeading(title=column.title, unit=unit, help=column.help)
                for column, unit in zip(columns, units, strict=True)
            ],
            rows=rows,
            row_name=self.row_name,
        )

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        columns, units, row_count = self.columns(draft), self.units(draft), len(self.values(draft))
        if edit.action is EditAction.REMOVE:
            return self.without_row(draft, edit.row) if edit.row < row_count else draft
        rows = [{edit.column: PastedCell(edit.text, unit="")}]
        if edit.action is EditAction.PASTE:
            rows = pasted_rows(edit.text, [each.as_target() for each in columns], edit.column)
        first_row = min(edit.row, row_count)
        if first_row + len(rows) > max(self.most_rows, row_count):
            raise InputError(
                f"This table has room for {self.most_rows} rows. Nothing was pasted.",
                code=ErrorCode.TOO_LARGE,
            )
        changes = {
            row: {
                i: from_cell(cell.text, columns[i].rule, cell.unit or units[i])
                for i, cell in cells.items()
            }
            for row, cells in enumerate(rows, start=first_row)
        }
        return self.with_cells(draft, changes)

    def unfinished(self, draft: Draft) -> str:
        columns, values = self.columns(draft), self.values(draft)
        needed = [i for i, column in enumerate(columns) if self.is_needed(column, values, i)]
        for number, row in enumerate(values, start=1):
            if missing := [columns[i].title for i in needed if row[i] is None]:
                return f"{self.row_name} {number} needs: {', '.join(missing)}."
        if 0 < len(values) < self.least_rows:
            return f"{self.title} needs {self.least_rows} rows or more."
        return ""


def _cell_text(value: object, unit: str) -> str:
    text = as_text(value)
    return text.removesuffix(unit).strip() if unit and unit_in(value) == unit else text


@dataclass(frozen=True, kw_only=True)
class RowsGrid(Grid):
    """A key that holds rows of values, as a survey does; or just one row, if `most_rows` is 1."""

    layout: Sequence[GridColumn]

    def columns(self, draft: Draft) -> Sequence[GridColumn]:
        return self.layout

    def is_needed(self, column: GridColumn, values: GridValues, position: int) -> bool:
        return column.is_required or any(row[position] is not None for row in values)

    def values(self, draft: Draft) -> GridValues:
        written = value_at(draft.document, self.key)
        rows = [written] if self.most_rows == 1 else written
        if not (written and isinstance(rows, list)):
            return []
        width = len(self.layout)
        filled = ([*row, *[""] * width] if isinstance(row, list) else [row] * width for row in rows)
        return [[None if cell == "" else cell for cell in row[:width]] for row in filled]

    def with_values(self, draft: Draft, values: GridValues) -> Draft:
        width = sum(self.is_needed(column, values, i) for i, column in enumerate(self.layout))
        rows = [["" if cell is None else cell for cell in row[:width]] for row in values]
        written = rows[0] if rows and self.most_rows == 1 else rows
        return draft.changed({self.key: written or None})
