"""The command line: arguments and printing only. A command imports what it needs as it runs."""

import atexit
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import wtp
from wtp.cli import batches, fluids, inspection, logs, nodal, transient, wells
from wtp.cli.app import app as app_command
from wtp.cli.output import BAD_INPUT_STATUS, INTERRUPTED_STATUS, NO_SOLUTION_STATUS, print_message

_INTERRUPTED = "Interrupted before the work was done."

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    wells.run,
    wells.example,
    fluids.props,
    fluids.envelope,
    fluids.hydrates,
    nodal.nodal,
    nodal.lift_table,
    batches.batch,
    transient.transient,
    batches.calibrate,
    logs.match,
    inspection.inspect,
    app_command,
    wells.schema,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wtp {wtp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Flowing pressure and temperature along a well. Start with: wtp run dry_gas"""


def _with_report_file(arguments: list[str]) -> list[str]:
    """Give a bare --report an empty value, because Typer has no option with an optional value."""
    completed = []
    for argument, following in zip(arguments, [*arguments[1:], ""], strict=False):
        file_follows = following.lower().endswith((".html", ".htm"))
        is_bare_report = argument == "--report" and not file_follows
        completed.append("--report=" if is_bare_report else argument)
    return completed


def _interrupt(*_: object) -> None:
    """The first Ctrl-C lets a command keep what it has done. A second one ends it on the spot."""
    signal.signal(signal.SIGINT, _end_at_once)
    raise KeyboardInterrupt


def _end_at_once(*_: object) -> None:
    os.write(2, f"\n{_INTERRUPTED}\n".encode())  # The program may be in the middle of a print.
    os._exit(INTERRUPTED_STATUS)


@contextmanager
def _handling_ctrl_c() -> Iterator[None]:
    """Handle Ctrl-C within the block, unless a program that calls `main` has its own handler."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    except SystemExit as stop:
        if stop.code == INTERRUPTED_STATUS:
            print(_INTERRUPTED, file=sys.stderr)
        raise
    finally:
        if in_main_thread and signal.getsignal(signal.SIGINT) is _interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with status 2 for bad input, 1 for no solution, or 130 on Ctrl-C."""
    if arguments is None:
        arguments = sys.argv[1:]
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # The terminal's encoding may lack some characters of a well's name.
            stream.reconfigure(errors="backslashreplace")
    # This skips the last garbage collection, which takes a sixth of the time of a short run.
    atexit.register(gc.freeze)
    try:
        with _handling_ctrl_c(), warnings.catch_warnings():
            warnings.simplefilter("always", wtp.WtpWarning)
            warnings.showwarning = lambda message, *_, **__: print_message("Warning", message)
            app(_with_report_file(arguments), prog_name="wtp")
    except wtp.WtpError as error:
        print_message("Error", error)
        sys.exit(BAD_INPUT_STATUS if isinstance(error, wtp.InputError) else NO_SOLUTION_STATUS)
