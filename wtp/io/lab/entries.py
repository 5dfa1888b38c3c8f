"""From the components as a sheet lists them to rows whose amounts are all on one scale."""

from dataclasses import dataclass

from wtp.errors import ErrorCode, InputError
from wtp.io.lab.amounts import Amount, adds_up, on_one_scale, trace_scale, usable_amount
from wtp.io.lab.heavy_ends import LabRow
from wtp.io.lab.names import amount_header, component, is_known, unit_in
from wtp.io.record import ColumnRead, LeftOut, note
from wtp.io.tables import Table
from wtp.io.tables.cells import quoted

_NEGLIGIBLE = 1e-4  # mole fraction


@dataclass(frozen=True, kw_only=True)
class SheetEntry:
    """A name and its amount as the sheet has them. It may prove not to be a component."""

    name: str
    unit: str  # from the name, the header or a column of units
    cell: str  # the amount as written
    amount: Amount
    header: str  # of the amount's column
    row: int
    molar_mass: float | None = None  # kg/mol
    specific_gravity: float | None = None

    @property
    def has_other_unit(self) -> bool:
        """Whether the amount is in a unit that gives no mole fraction, such as lb/MMscf."""
        unit = unit_in(self.cell) or self.unit
        if not unit or self.amount.written == 0:
            return False
        return amount_header(unit) is None and not trace_scale(unit, component(self.name))


def warn_left_out(table: Table, entry: SheetEntry, reason: str) -> None:
    """Warn that an entry is not counted in the composition."""
    amount = entry.cell if unit_in(entry.cell) else f"{entry.cell} {entry.unit}".strip()
    what = f"{quoted(entry.name)}, {amount[:40]}"
    warning = f"{table.at(entry.row)}: {what}, was left out: {reason}."
    note(LeftOut(what, reason), warning=warning)


def main_amounts_add_up(entries: list[SheetEntry]) -> bool:
    """Whether the percentages or fractions are a whole analysis without the other entries."""
    main = [each for each in entries if each.amount.fraction is None and not each.has_other_unit]
    return adds_up([entry.amount.written for entry in main])


def lab_rows(table: Table, entries: list[SheetEntry]) -> list[LabRow]:
    """The entries whose amounts can be used, on one scale."""
    kept = []
    amounts = []
    for entry in entries:
        place = table.at(entry.row)
        is_negligible = 0 < (entry.amount.fraction or 0) < _NEGLIGIBLE
        if is_negligible and not is_known(entry.name):
            warn_left_out(table, entry, "it is a trace of no known component")
        elif not entry.has_other_unit:
            value = usable_amount(place, entry.name, entry.header, entry.cell, entry.amount.written)
            note(ColumnRead(entry.header, "amount by moles", unit_in(entry.header)))
            kept.append(entry)
            amounts.append(entry.amount._replace(written=value))
        elif main_amounts_add_up(entries):
            warn_left_out(table, entry, "to count it, give it in mole percent or ppm")
        else:
            unit = quoted(unit_in(entry.cell) or entry.unit)
            raise InputError(
                f"{place}: {quoted(entry.name)} is given in {unit}. Give it in mole percent.",
                code=ErrorCode.WRONG_UNIT,
            )
    return [
        LabRow(
            name=entry.name,
            amount=amount,
            molar_mass=entry.molar_mass,
            specific_gravity=entry.specific_gravity,
            line=int(table.lines[entry.row]),
        )
        for entry, amount in zip(kept, on_one_scale(table.name, amounts), strict=True)
    ]
