"""A widget whose value the draft keeps, so that it is saved with the well and can be undone."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import panel as pn

from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import watch

_Widget = TypeVar("_Widget", bound=pn.widgets.Widget)


def kept(
    session: Session,
    name: str,
    widget: _Widget,
    beside: Callable[[], Mapping[str, object]] = dict,
) -> _Widget:
    """`name` is its name among the draft's study inputs. Its first value is its default.

    `beside` gives other inputs to keep with each new value, such as the unit that it was typed in.
    """
    default = widget.value

    def restore() -> None:
        widget.value = session.draft.study_inputs.get(name, default)

    restore()
    session.on(SessionEvent.DRAFT_CHANGED, restore)
    watch(widget, lambda value: session.keep_study_inputs({**beside(), name: value}))
    return widget


class KeptMenu:
    """A menu whose options depend on the case. The user's choice holds while it is among them."""

    def __init__(self, session: Session, name: str, label: str, width: int) -> None:
        self._session, self._name = session, name
        self.widget = pn.widgets.Select(label=label, width=width)
        self.clears: tuple[str, ...] = ()  # the study inputs that a new choice empties
        watch(self.widget, self._on_choice)

    def _on_choice(self, value: str) -> None:
        self._session.keep_study_inputs({self._name: value, **dict.fromkeys(self.clears, "")})

    @property
    def value(self) -> str:
        return str(self.widget.value or "")

    def offer(self, options: dict[str, str], *defaults: str) -> None:
        """`options` has the values by their labels. The first default that is offered counts."""
        wanted = self._session.draft.study_inputs.get(self._name), *defaults, *options.values()
        value = next((value for value in wanted if value in options.values()), None)
        self.widget.param.update(options=options, value=value)
