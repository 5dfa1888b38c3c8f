"""The app: widgets only. Every number that it shows comes from a study.

`server` listens for the browser. For each tab, `layout` puts together the `header`, the `editor`
and the `views`, which all share one `session`. A `draft` is the case being edited, and `files`
limits what it may read. `saved` keeps each edit, and the `workspace` knows the well last worked on.
A `sheet` draws the forms and the tables. Slow `tasks` run in a `worker` process. Every change to a
widget is made under the `document_lock`. Panel and Bokeh are imported only when the app is started.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from wtp.errors import ErrorCode, InputError

if TYPE_CHECKING:
    from wtp.app.server import AppServer
    from wtp.case.case import Case, CaseSource


def require_extra() -> None:
    """Raise an error that says how to install the app's libraries, if they are missing."""
    if not all(map(find_spec, ("panel", "bokeh", "platformdirs"))):
        raise InputError(
            'The app needs the extra "app". In a clone of wtp: pip install ".[app]"',
            code=ErrorCode.MISSING_DEPENDENCY,
        )


def explore(case: "Case | CaseSource | None" = None) -> "AppServer":
    """Start the interactive app, to show in a cell of a notebook.

    The app is served to this machine only, so the notebook must run here too. No browser is opened.
    It needs the extra ``app``.

    Parameters
    ----------
    case : Case, dict or path, optional
        The well to start with: a case, the tables of a case file, or the path of one. By default,
        the well that you last worked on in the app, or else a bundled example.

    Returns
    -------
    AppServer
        The running app. It shows itself when it is the last value of a cell. Its ``url`` opens the
        app in a tab of its own. It runs until you call its ``close()``, or the kernel ends.

    Examples
    --------
    >>> import wtp
    >>> app = wtp.explore(wtp.example("dry_gas"))
    >>> app.url.startswith("http://127.0.0.1:")
    True
    >>> app.close()
    """
    require_extra()
    from wtp.app.draft import open_draft
    from wtp.app.server import AppServer

    draft = None if case is None else open_draft(case)
    return AppServer(draft, port=0, in_notebook=True)
