"""The `coobs` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

from __future__ import annotations

import sys
import warnings
from typing import Annotated, Any

import typer

from coobs_bullet import __version__
from coobs_bullet.cli import attack, check, importing, listing, plan, render, run, schema, sweep
from coobs_bullet.errors import CoobsError, CoobsWarning

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("run")(run.command)
app.command("check")(check.command)
app.command("render")(render.command)
app.command("attack")(attack.command)
app.command("sweep")(sweep.command)
app.command("plan")(plan.command)
app.command("import")(importing.command)
app.command("list")(listing.command)
app.command("schema")(schema.command)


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
    usual = warnings.formatwarning

    def plainly(message: Any, category: type[Warning], *where: Any) -> str:
        return f"Warning: {message}\n" if category is CoobsWarning else usual(message, category, *where)

    warnings.formatwarning = plainly  # type: ignore[assignment]
    try:
        app(prog_name="coobs")
    except CoobsError as error:
        print(f"coobs: {error}", file=sys.stderr)
        sys.exit(2)
