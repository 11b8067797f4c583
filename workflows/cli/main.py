"""The `lifetest` command. Each subcommand imports what it needs only when it runs."""

import io
import os
import sys
from collections import Counter
from typing import Annotated, Any

import typer

from lifetest.cli import analysis, planning, simulation, study
from lifetest.common.progress import preview
from lifetest.models.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.command()(analysis.analyze)
app.command()(analysis.compare)
app.command()(simulation.simulate)
app.command()(study.study)
app.command()(planning.plan)


def _version(asked: bool) -> None:
    if asked:
        import lifetest

        print(lifetest.__version__)
        raise typer.Exit


@app.callback()
def _lifetest(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Analyse and plan censored life tests with competing causes of failure."""


def _refuse_repeats(arguments: list[str]) -> None:
    """The parser would keep only a flag's last value, and so drop a cause or a plan in silence."""
    group: Any = typer.main.get_command(app)
    command = group.commands.get(arguments[0]) if arguments else None
    used = Counter(argument.partition("=")[0] for argument in arguments)
    for option in command.params if command else ():
        name = option.opts[0]
        if name.startswith("--") and used[name] > 1 and not option.multiple:
            raise InputError(
                f"{name} can be given only once. Separate causes with commas. For several plans, "
                "use plan --compare, or a study's TOML file."
            )


def main() -> None:
    """Run the command line. Bad input gives one message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label must not crash an ASCII pipe
    os.environ.setdefault("MPLBACKEND", "agg")
    preview.enabled = True
    try:
        _refuse_repeats(sys.argv[1:])
        app(prog_name="lifetest")
    except InputError as error:
        from lifetest.common.document import printable

        print(f"lifetest: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
