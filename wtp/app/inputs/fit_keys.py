"""The choice of what a study may fit."""

from collections.abc import Callable, Sequence

import panel as pn

from wtp.app.editor.keys import keys_of, menu_label, table_names
from wtp.app.session import Session, SolvedDraft
from wtp.app.widgets import watch
from wtp.case.schema.keys import find_number
from wtp.errors import InputError

HEAT_LOSS_KEYS = ("u_value", "formation.conductivity")  # Fit the first that the case has.


class FitChoice:
    """A menu of the case's numbers, after the `extra` options.

    Until the user chooses, `usual` does: for each of its lists of endings, the first key with one.
    `name` is that of the choice among the draft's study inputs.
    """

    def __init__(
        self,
        session: Session,
        name: str,
        usual: Callable[[], Sequence[Sequence[str]]],
        extra: dict[str, str],
    ) -> None:
        self._session, self._name, self._usual, self._extra = session, name, usual, extra
        self._run: SolvedDraft | None = None
        self._options: dict[str, str] = {}
        self.widget = pn.widgets.MultiChoice(label="What to fit", width=460, option_limit=500)
        watch(self.widget, lambda keys: session.keep_study_inputs({name: list(keys)}))

    @property
    def value(self) -> list[str]:
        return list(self.widget.value)

    def refresh(self) -> None:
        run = self._session.run
        if run is not self._run:
            # The labels are made of the schema's keys alone, and never of a user's names.
            self._run, self._options = run, self._extra | labelled_numbers(run)
        names = list(self._options.values())
        chosen = self._session.draft.study_inputs.get(self._name)
        if chosen is None:
            chosen = [_first_with(endings, names) for endings in self._usual()]
        self.widget.param.update(options=self._options, value=[n for n in chosen if n in names])


def _first_with(endings: Sequence[str], names: list[str]) -> str:
    return next((name for ending in endings for name in names if name.endswith(ending)), "")


def labelled_numbers(run: SolvedDraft | None) -> dict[str, str]:
    """The keys at which the case has a number, by their labels. Shares change only together."""
    if run is None:
        return {}
    names = [key.name for table in table_names() for key in keys_of(run.draft.document, table)]
    return {menu_label(name): name for name in names if _is_free_number(name, run)}


def _is_free_number(key: str, run: SolvedDraft) -> bool:
    try:
        number = find_number(run.result.case.spec, key)
    except InputError:
        return False
    return number.value is not None and not key.endswith(".share")
