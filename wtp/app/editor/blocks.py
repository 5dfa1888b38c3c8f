"""What the forms and the tables of a sheet have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wtp.app.draft import Draft
from wtp.app.sheet.content import BlockContent, EntryState, SheetEdit


class CaseFinding(NamedTuple):
    """Why the case has no result: an error, or something that is still to be typed."""

    key: str  # empty if it belongs to none
    text: str
    is_error: bool

    @property
    def state(self) -> EntryState:
        return EntryState.FAULTY if self.is_error else EntryState.NEEDED


@dataclass
class SheetState:
    """What a sheet shows beside the draft's values."""

    findings: Sequence[CaseFinding] = ()
    last_good: Draft | None = None  # the draft of the last run that had a result
    added_keys: set[str] = field(default_factory=set)  # These have a field, but no value yet.
    chosen_rows: dict[str, int] = field(default_factory=dict)  # whose details show, by their list
    refusals: dict[str, str] = field(default_factory=dict)  # of the last edit, by its block

    def state_of(self, key: str) -> EntryState:
        own = (finding.state for finding in self.findings if finding.key == key)
        return next(own, EntryState.PLAIN)

    def texts(self, belongs: Callable[[str], bool], *, errors: bool) -> str:
        """The errors, or else the needs, whose keys belong somewhere."""
        own = (each for each in self.findings if each.is_error == errors and belongs(each.key))
        return "\n".join(each.text for each in own)


def is_within(key: str, table: str) -> bool:
    return key == table or key.startswith(f"{table}.")


def _always(draft: Draft) -> bool:
    return True


@dataclass(frozen=True, kw_only=True)
class SheetBlock:
    """A form or a table. It holds no values: it reads them from a draft, and makes a new one."""

    key: str  # dotted, of the table or the list that it edits
    title: str
    note: str = ""
    is_optional: bool = False  # It is then folded away until it has a value.
    shows_if: Callable[[Draft], bool] = _always

    @property
    def name(self) -> str:
        """It differs from those of the sheet's other blocks."""
        return f"{self.key} {self.title}"

    def content(self, draft: Draft, state: SheetState) -> BlockContent:
        raise NotImplementedError

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        """The draft after an edit, or the same one. Raises `InputError` to refuse it."""
        raise NotImplementedError

    def unfinished(self, draft: Draft) -> str:
        """What is plainly still to be typed here. The case's own faults there then wait."""
        return ""

    def followers(self, draft: Draft, state: SheetState) -> Sequence["SheetBlock"]:
        """The blocks that show below it for now."""
        return ()
