"""The `lifetest` command. Each subcommand imports what it needs only when it runs."""

import io
import os
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from lifetest.cli import analysis, planning, simulation, study
from lifetest.common.dialect import on_command_line
from lifetest.models.errors import InputError


def _plain(option: Any) -> Any:
    """Typer would show <bool> after --help, as if it took a value."""
    if option is not None:
        option.metavar = ""
    return option


class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _plain(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _plain(super().get_help_option(ctx))


app = typer.Typer(
    cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
_EXAMPLES = {
    analysis.analyze: (
        "test.csv --family weibull --report report.html",
        "--example accelerated --family weibull --stress DegreesC=arrhenius --use DegreesC=40",
    ),
    analysis.compare: (
        "test.csv",
        "--example field --family weibull --family lognormal --b-life 1",
    ),
    simulation.simulate: (
        "--rates 0.6,0.8 --n 30 --removals '2*10' --t2 1",
        "--truth lognormal:mu=3,sigma=0.8 --n 50 --inspections 10,20,30",
    ),
    study.study: (
        "--weibull 0.8:3,2.5:1.2 --n 30 --m 15 --replicates 200",
        "--paper --out results",
    ),
    planning.plan: (
        "--weibull 2:100 --n 30 --m 10",
        "--rates 0.002 --relative-se 0.2 --unit-cost 50 --time-cost 3",
    ),
    planning.demonstrate: (
        "--reliability 0.9 --at 1000 --level 0.9 --duration 1000",
        "--reliability 0.99 --at 500 --shape 2 --failures 1 --n 20",
    ),
}
for _command, _examples in _EXAMPLES.items():
    app.command(
        cls=_Command,
        epilog="\n\n".join(
            ["Examples:", *(f"lifetest {_command.__name__} {each}" for each in _examples)]
        ),
    )(_command)


def _version(asked: bool) -> None:
    if asked:
        import lifetest

        print(lifetest.__version__)
        raise typer.Exit


@app.callback()
def _lifetest(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, metavar="", help="Print the version.")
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
    try:
        _refuse_repeats(sys.argv[1:])
        with on_command_line():
            app(prog_name="lifetest")
    except InputError as error:
        from lifetest.common.text import printable

        lines = str(error).split("\n") if error.advice else [str(error)]
        print("lifetest:", "\n".join(map(printable, lines)), file=sys.stderr)
        sys.exit(2)
