"""The `coobs` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

from coobs_bullet import __version__
from coobs_bullet.cli import attack, check, listing, render, run, sweep
from coobs_bullet.errors import CoobsError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("run")(run.command)
app.command("check")(check.command)
app.command("render")(render.command)
app.command("attack")(attack.command)
app.command("sweep")(sweep.command)
app.command("list")(listing.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"coobs-bullet {__version__}")
        raise typer.Exit


@app.callback()
def _coobs(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A testbed for multi-robot teams secured by co-observation. Start with `coobs run paper`."""


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):  # a name that the terminal cannot show must not end the run
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="coobs")
    except CoobsError as error:
        print(f"coobs: {error}", file=sys.stderr)
        sys.exit(2)
