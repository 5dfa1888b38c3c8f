"""The command that starts the app."""

from typing import Annotated

import typer

from wtp.cli.options import locate


def app(
    case_file: Annotated[
        str | None, typer.Argument(help="A case file or a bundled case. Default: your last well.")
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="Default: a free one.", show_default=False
        ),
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Whether to open the app in a browser.")] = True,
) -> None:
    """The interactive app in your browser, served on this machine only."""
    import signal
    import time
    import webbrowser

    from wtp.app import require_extra

    require_extra()
    from wtp.app.draft import open_draft

    draft = None if case_file is None else open_draft(locate(case_file))
    # Panel is slow to import, so an error in the case is reported first.
    from wtp.app.server import AppServer

    server = AppServer(draft, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # It then acts like Ctrl-C.
    try:
        print(f"The app is at {server.url}\nKeep this window open. Ctrl-C ends it.", flush=True)
        if browser:
            webbrowser.open(server.url)
        while True:
            time.sleep(3600)
    except KeyboardInterrupt:
        server.close()
