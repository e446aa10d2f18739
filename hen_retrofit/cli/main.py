"""The henr command group, and the one place where errors become exit statuses."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
from functools import partial
from importlib import import_module
from typing import Any

import click

from hen_retrofit import __version__
from hen_retrofit.errors import HenrError

# Command name -> its module in this package, in the order of a study. Each module defines `command`.
COMMANDS = {
    "new": "new",
    "import": "import_table",
    "schema": "schema",
    "check": "check",
    "confirm": "confirm",
    "targets": "targets",
    "synthesize": "synthesize",
    "solve": "solve",
    "options": "options",
    "evaluate": "evaluate",
    "verify": "verify",
    "allocate": "allocate",
    "report": "report",
}


def _start_logging(ctx: click.Context, param: click.Parameter, verbose: bool) -> None:
    if verbose:
        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", stream=sys.stderr)
        logger = logging.getLogger("hen_retrofit")
        ctx.call_on_close(partial(logger.setLevel, logger.level))
        logger.setLevel(logging.INFO)


_LOGS = "Show every note. Log each task, its time, and the traceback of one that fails."
_verbose = click.option("-v", "--verbose", is_flag=True, expose_value=False, callback=_start_logging, help=_LOGS)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command = import_module(f"hen_retrofit.cli.{COMMANDS[cmd_name]}").command
        return command if any(param.name == "verbose" for param in command.params) else _verbose(command)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except Exception as error:
            if ctx.params["debug"]:
                raise
            logging.getLogger(__name__).info("The command failed.", exc_info=True)
            if isinstance(error, HenrError):
                click.echo(str(error), err=True)
                ctx.exit(error.exit_status)
            click.echo(f"Internal error: {error!r}. Run `henr --debug ...` for the traceback.", err=True)
            ctx.exit(1)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@_verbose
@click.option("--debug", is_flag=True, help="Show a traceback on errors.")
@click.version_option(__version__, prog_name="henr")
def main(debug: bool) -> None:
    """Retrofit the heat exchanger networks of a site around a shared loop, and split the saving."""
    # The matrices here are small: threads in the linear algebra only take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would end by searching all that the libraries have loaded for garbage, which takes a third of a second.
    atexit.register(gc.freeze)
    # A script starts its background jobs with SIGINT ignored, but `kill -INT` must still stop a long study.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
