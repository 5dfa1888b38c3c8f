"""What the views share: a study's result with its warnings, its errors and its downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Generic, Protocol, TypeVar

import panel as pn

from wtp.app import tasks
from wtp.app.draft import Draft
from wtp.app.editor.keys import in_app_words
from wtp.app.session import Session, SessionEvent
from wtp.app.widgets import TextPane, button, paragraph, paragraphs, row, tables
from wtp.case.case import Case
from wtp.report.page import Page
from wtp.units import System


class _HasPage(Protocol):
    @property
    def case(self) -> Case: ...

    def page(self, system: System) -> Page: ...


_Shown = TypeVar("_Shown", bound=_HasPage)
_RUN_AGAIN = "Run it again to bring it up to date."


class View(Generic[_Shown]):
    """A study that runs on request. A subclass sets `layout`, and plots its result in `draw`."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.layout = pn.Column(visible=False)
        self.result: _Shown | None = None
        # The editor's case when the result was asked for, and the case that the study was given.
        # They differ if the view adds its own mapping of a table's columns.
        self.editor_draft = session.draft
        self.study_draft = session.draft
        # Each function returns one of the study's other inputs. A change makes the result stale.
        self.inputs: list[Callable[[], object]] = []
        self._inputs_of_result: list[object] = []

        self.error_text = TextPane()
        self.above_plot = TextPane()
        self.below_plot = TextPane()
        self.downloads = row(
            button("Download the report", partial(self._download, tasks.report)),
            button("Download the tables", partial(self._download, tasks.tables)),
        )
        session.on(SessionEvent.CASE_OPENED, self.clear)
        session.on(SessionEvent.RUN_CHANGED, self.refresh_if_visible)
        session.on(SessionEvent.STUDY_INPUT_CHANGED, self.refresh_if_visible)

    def refresh_inputs(self) -> None:
        """Bring the menus and the buttons into line with the case."""

    def draw(self) -> None:
        """Bring the plots into line with the result, which may be None."""
        raise NotImplementedError

    def html_above_plot(self, page: Page) -> list[str]:
        return [heading(page), tables(page.grids[:1])]

    def html_below_plot(self, page: Page) -> list[str]:
        return [
            paragraphs(page.warnings, "warning"),
            tables(page.grids[1:]),
            paragraphs(page.findings),
        ]

    def add_inputs(self, *widgets: pn.widgets.Widget) -> None:
        """Count the values of these widgets among the study's inputs."""
        self.inputs += [partial(getattr, widget, "value") for widget in widgets]

    def start(
        self, title: str, task: Callable[..., object], draft: Draft, *arguments: object
    ) -> None:
        """Run one of the `tasks` on a draft, and show its result when it comes."""
        editor_draft = self.session.draft
        inputs = self._current_inputs()

        def on_done(result: _Shown | None, error: str) -> None:
            self.show_error(error)
            if result is not None:
                self.result = result
                self.editor_draft = editor_draft
                self.study_draft = draft
                self._inputs_of_result = inputs
                self.refresh()

        self.show_error("")
        self.session.run_in_worker(title, on_done, task, draft, *arguments)

    def show_error(self, error: str) -> None:
        self.error_text.show(paragraph(in_app_words(error), "error"))

    def clear(self) -> None:
        """Forget the result and the error."""
        self.result = None
        self.show_error("")

    def refresh(self) -> None:
        """Show the result, in the session's units."""
        self.refresh_inputs()
        self.downloads.visible = self.result is not None
        if self.result is None:
            self.above_plot.show()
            self.below_plot.show()
        else:
            page = self.result.page(self.session.system)
            page = page._replace(warnings=[*map(in_app_words, page.warnings)])
            self.above_plot.show(
                paragraph(self._stale_warning(), "warning"), *self.html_above_plot(page)
            )
            self.below_plot.show(*self.html_below_plot(page))
        self.draw()

    def use_fitted_values(self) -> None:
        """Put the fitted values into the editor's case. It keeps its own `[columns]`."""
        if self.result is None:
            return
        fitted = replace(self.session.draft, document=self.result.case.document)
        self.editor_draft = fitted.changed({"columns": self.editor_draft.document.get("columns")})
        self.session.edit(self.editor_draft)

    def refresh_if_visible(self) -> None:
        if self.layout.visible:
            self.refresh()

    def _current_inputs(self) -> list[object]:
        return [get_input() for get_input in self.inputs]

    def _stale_warning(self) -> str:
        if not self.editor_draft.same_as(self.session.draft):
            return f"The case has changed since this result. {_RUN_AGAIN}"
        if self._inputs_of_result != self._current_inputs():
            return f"This study's inputs have changed since this result. {_RUN_AGAIN}"
        return ""

    def _download(self, task: Callable[..., tuple[str, bytes]]) -> None:
        def on_done(file: tuple[str, bytes] | None, error: str) -> None:
            self.show_error(error)
            if file:
                name, content = file
                self.session.download(name, content)

        session = self.session
        session.run_in_worker(
            "Writing", on_done, task, self.study_draft, self.result, session.system
        )


def heading(page: Page) -> str:
    """A result's headline as HTML. It points to the warnings, which may be out of sight."""
    text = page.headline[:1].upper() + page.headline[1:]
    if page.warnings:
        noun = "warning" if len(page.warnings) == 1 else "warnings"
        text += f" ({len(page.warnings)} {noun}, below the plot)"
    return paragraph(text, "answer")
