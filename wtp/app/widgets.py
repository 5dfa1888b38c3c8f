"""The few kinds of widget in the app. All text goes through `TextPane`, which escapes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import panel as pn
from markupsafe import Markup

from wtp.app.document_lock import app_is_updating, call_with_lock, call_with_lock_after
from wtp.app.files import without_folders
from wtp.app.session import Session
from wtp.errors import InputError
from wtp.report.text.table import TextTable

_TEXT_CSS = """
p { margin: 3px 0; overflow-wrap: anywhere; }
.title { font-size: 17px; font-weight: 600; }
.heading { font-weight: 600; margin-top: 8px; }
.hint, .headline { color: #555; }
.answer { font-size: 16px; font-weight: 600; }
.error, .warning, .needed { padding: 4px 8px; white-space: pre-line; max-height: 9em;
    overflow-y: auto; }
.needed { background: #e6f1f8; border-left: 4px solid #0072b2; }
.error { background: #fdeceb; border-left: 4px solid #b3261e; }
.warning { background: #fff4e0; border-left: 4px solid #e69f00; }
.tables, .figures { display: flex; flex-wrap: wrap; gap: 4px 30px; align-items: flex-start; }
.figures b { display: block; font-size: 21px; }
.stale { opacity: 0.45; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 1px 8px; text-align: right; border-bottom: 1px solid #e4e4e4; }
th:first-child, td:first-child, .words th, .words td { text-align: left; }
.tables { overflow-x: auto; }
progress { width: 110px; vertical-align: middle; }
"""
_TABS_CSS = """
.bk-btn-group { flex-wrap: wrap; height: auto; }
.bk-btn-group > .bk-btn { flex: 1 0 var(--tab-width, auto); height: 30px; width: auto;
    padding: 0 9px; background: #e6e9ec; }
:host .bk-btn-group > .bk-btn.bk-active { background: #0072b2 !important;
    color: white; box-shadow: none; }
"""
# A browser's own file input cannot be relabelled. It is made invisible, over a label of our own.
_UPLOAD_CSS = """
.bk-input-group { height: 31px; border: 1px solid #0072b2; border-radius: 4px; }
.bk-input-group::before { content: "LABEL"; position: absolute; inset: 0; color: #0072b2;
    line-height: 31px; text-align: center; }
.bk-input-group:focus-within, .bk-input-group:hover { background: #e6f1f8; }
input[type="file"] { position: absolute; inset: 0; opacity: 0; cursor: pointer; }
"""
_PIXELS_PER_CHARACTER = 6.4
# Panel holds back a typed value for 50 ms, but not a click. The click must not overtake it.
_AFTER_TYPING_MS = 80


def paragraph(text: str, css_class: str = "") -> Markup:
    """Text as escaped HTML. An empty text gives no HTML at all."""
    if not text:
        return Markup()
    return Markup('<p class="{}">{}</p>').format(css_class, without_folders(text))


def paragraphs(texts: Iterable[str], css_class: str = "") -> Markup:
    return Markup().join(paragraph(text, css_class) for text in texts)


def tables(text_tables: Iterable[TextTable], css_class: str = "") -> Markup:
    """Tables side by side, as escaped HTML. The class "words" aligns them to the left."""
    html = Markup()
    for table in text_tables:
        rows = [_table_row(Markup("<th>{}</th>"), table.header)]
        rows += [_table_row(Markup("<td>{}</td>"), cells) for cells in table.rows]
        html += Markup("<table>{}</table>").format(Markup().join(rows))
    return Markup('<div class="tables {}">{}</div>').format(css_class, html)


def _table_row(cell_template: Markup, texts: Iterable[str]) -> Markup:
    cells = Markup().join(cell_template.format(without_folders(text)) for text in texts)
    return Markup("<tr>{}</tr>").format(cells)


class TextPane:
    """A place for text, hidden while it is empty. What is not `Markup` is shown literally."""

    def __init__(self, *parts: str, width: int | None = None) -> None:
        self.pane = pn.pane.HTML(
            disable_math=True,
            stylesheets=[_TEXT_CSS],
            margin=(0, 10),
            width=width,
            sizing_mode=None if width else "stretch_width",
        )
        self.show(*parts)

    def show(self, *parts: str) -> None:
        html = str(Markup().join(parts))
        self.pane.param.update(object=html, visible=bool(html))


def button(
    label: str,
    action: Callable[[], None],
    *,
    main: bool = False,
    align: str = "end",
    **options: Any,
) -> pn.widgets.Button:
    """A button that calls `action` under the document's lock. The `main` one is coloured."""
    widget = pn.widgets.Button(
        label=label, color="primary" if main else "default", align=align, **options
    )
    widget.on_click(lambda _: call_with_lock_after(pn.state.curdoc, action, _AFTER_TYPING_MS))
    return widget


def tabs(options: Sequence[str] | Mapping[str, str], **layout: Any) -> pn.widgets.RadioButtonGroup:
    """A row of buttons, of which one is down."""
    return pn.widgets.RadioButtonGroup(options=options, stylesheets=[_TABS_CSS], **layout)


def watch(widget: pn.widgets.Widget, action: Callable[[Any], None]) -> pn.widgets.Widget:
    """Call `action` under the document's lock with each value that the user gives the widget."""

    def on_change(event: Any) -> None:
        if not app_is_updating():
            call_with_lock(pn.state.curdoc, lambda: action(event.new))

    widget.param.watch(on_change, "value")
    return widget


def row(*items: pn.viewable.Viewable) -> pn.Row:
    """A row of the full width, which wraps if its items do not fit."""
    return pn.Row(*items, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"})


def column(*items: pn.viewable.Viewable, **options: Any) -> pn.Column:
    return pn.Column(*items, sizing_mode="stretch_width", **options)


def upload_button(
    session: Session,
    label: str,
    on_upload: Callable[..., None],
    accept: str = "",
    many: bool = False,
) -> pn.widgets.FileInput:
    """A button that uploads a file, or `many`. It calls `on_upload` with the path of each."""
    chooser = pn.widgets.FileInput(
        accept=accept,
        multiple=many,
        stylesheets=[_UPLOAD_CSS.replace("LABEL", label)],
        width=24 + round(_PIXELS_PER_CHARACTER * len(label)),
        height=31,
        align="end",
        css_classes=["-".join(label.lower().split())],
    )

    def receive(content: bytes | list[bytes] | None) -> None:
        if content is None or not chooser.filename:
            return
        names = chooser.filename if many else [chooser.filename]
        contents = content if isinstance(content, list) else [content]
        chooser.clear()  # The same file can then be chosen again, once the user has fixed it.
        try:
            paths = map(session.uploads.keep, names, contents)
            on_upload(*paths)
        except InputError as error:
            session.set_error(str(error))

    return watch(chooser, receive)
