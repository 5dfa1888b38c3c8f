"""The rows of a long history that have no solution, and in whose place the row before holds."""

from wtp.case.tables.schedule import Schedule
from wtp.errors import warn
from wtp.flow.results.snapshot import Snapshot
from wtp.flow.transient.schedule import Ended

HELD_ROW = "This time's row has no solution, so the row before it holds."
_MOST_LISTED = 5


def is_held(snapshot: Snapshot, held_rows: list[Ended]) -> bool:
    """`held_rows` are those that the run had met when it gave the snapshot."""
    return bool(held_rows) and held_rows[-1].period == snapshot.period


def warn_of_held_rows(schedule: Schedule, held_rows: list[Ended]) -> None:
    if not held_rows:
        return
    rows = sorted({schedule.parts[held.period].row for held in held_rows})
    listed = ", ".join(
        f"row {row + 1} at {schedule.when(schedule.starts[row])}" for row in rows[:_MOST_LISTED]
    )
    if len(rows) > _MOST_LISTED:
        listed += f", and {len(rows) - _MOST_LISTED} more"
    verb, each = ("has", "it") if len(rows) == 1 else ("have", "each")
    cause = str(held_rows[0].error).replace("\n", " ")
    warn(
        f"{len(rows)} of the schedule's {len(schedule.starts)} rows {verb} no solution, so the row "
        f"before {each} holds in its place: {listed}. The column `warning` marks those times. "
        f"In row {rows[0] + 1}: {cause}"
    )
    for held in held_rows:
        if held.period and held.time < schedule.parts[held.period - 1].end:
            warn(
                f"The rows from {schedule.when(held.time)} to "
                f"{schedule.when(schedule.parts[held.period].end)} were merged, so the row before "
                "holds for them all. Run the schedule with no times to find the one at fault."
            )
