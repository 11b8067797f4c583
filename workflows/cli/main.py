"""The `lifetest` command. Each subcommand imports what it needs only when it runs."""

import io
import os
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup, TyperOption

from lifetest.cli import analysis, planning, simulation, study
from lifetest.common.dialect import on_command_line
from lifetest.models.errors import InputError


def _without_metavar(help_option: TyperOption | None) -> TyperOption | None:
    """Typer would show <bool> after --help, as if it took a value."""
    if help_option is not None:
        help_option.metavar = ""
    return help_option


# The type of `ctx` is private to Typer.
class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> TyperOption | None:
        return _without_metavar(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> TyperOption | None:
        return _without_metavar(super().get_help_option(ctx))


app = typer.Typer(
    cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)
# Every subcommand, in the order of --help.
_EXAMPLES_BY_SUBCOMMAND = {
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


def _add_subcommands() -> None:
    for subcommand, examples in _EXAMPLES_BY_SUBCOMMAND.items():
        lines = [f"lifetest {subcommand.__name__} {arguments}" for arguments in examples]
        app.command(cls=_Command, epilog="\n\n".join(["Examples:", *lines]))(subcommand)


_add_subcommands()


def _print_version(is_asked: bool) -> None:
    if is_asked:
        import lifetest

        print(lifetest.__version__)
        raise typer.Exit


@app.callback()
def _lifetest(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, metavar="", help="Print the version."),
    ] = False,
) -> None:
    """Analyse and plan censored life tests with competing causes of failure."""


def _refuse_repeats(arguments: list[str]) -> None:
    """The parser would keep only a flag's last value, and so drop a cause or a plan in silence."""
    program = typer.main.get_command(app)
    assert isinstance(program, TyperGroup)
    if not arguments or arguments[0] not in program.commands:
        return
    times_used = Counter(argument.partition("=")[0] for argument in arguments)  # also as --n=30
    for parameter in program.commands[arguments[0]].params:
        flag = parameter.opts[0]
        if flag.startswith("--") and times_used[flag] > 1 and not parameter.multiple:
            raise InputError(
                f"{flag} can be given only once. Separate causes with commas. For several plans, "
                "use plan --compare, or a study's TOML file."
            )


def main() -> None:
    """Run the command line. Bad input gives one message and exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a label must not crash an ASCII pipe
    os.environ.setdefault("MPLBACKEND", "agg")  # a report's figures need no display
    try:
        _refuse_repeats(sys.argv[1:])
        with on_command_line():
            app(prog_name="lifetest")
    except InputError as error:
        _print_error(error)
        sys.exit(2)


def _print_error(error: InputError) -> None:
    """Only advice is laid out in lines. Any other line break came from the user's own text."""
    from lifetest.common.text import printable

    lines = str(error).split("\n") if error.advice else [str(error)]
    print("lifetest:", "\n".join(map(printable, lines)), file=sys.stderr)
