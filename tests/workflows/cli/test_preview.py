"""The answer that `lifetest analyze` shows on a terminal while a model compiles."""

import contextvars
import sys

import pytest
from helpers import run_cli, strict_json

from lifetest.common import progress
from lifetest.models.bayes.sampler import nuts

ANALYZE = ("analyze", "--example", "jute", "--seed", 1, "--bootstrap", 0, "--draws", 200)
LAST_LINE = "The full result follows once the model has compiled."


@pytest.fixture
def analyze(monkeypatch, capsys):
    """Runs the command with some of its streams as terminals, and gives its output and errors."""

    def no_bar(label, total):
        yield lambda steps: None

    def run(*flags, terminals=("stdout", "stderr"), is_compiled=False):
        monkeypatch.setattr(progress, "_terminal_bar", no_bar)
        monkeypatch.setattr(nuts, "is_compiled", lambda problem: is_compiled)
        for stream in terminals:
            monkeypatch.setattr(getattr(sys, stream), "isatty", lambda: True)
        # The command sets a context variable, which must not reach later tests.
        context = contextvars.copy_context()
        status, out, err = context.run(run_cli, monkeypatch, capsys, *ANALYZE, *flags)
        assert status == 0
        return out, err

    return run


def test_the_preview_is_the_opening_of_the_summary_without_mcmc(analyze):
    out, err = analyze()
    without_mcmc, _ = analyze("--no-mcmc")
    opening, _, _ = without_mcmc.partition("By cause\n")
    assert "Answer" in opening
    assert err == f"{opening}{LAST_LINE}\n\n"
    assert LAST_LINE not in out


def test_the_preview_comes_before_the_sampler_starts(analyze, monkeypatch, capsys):
    sample, shown_before = nuts.sample, []

    def watched_sample(*arguments, **options):
        shown_before.append(capsys.readouterr().err)
        return sample(*arguments, **options)

    monkeypatch.setattr(nuts, "sample", watched_sample)
    analyze()
    assert LAST_LINE in shown_before[0]


def test_the_preview_does_not_change_the_result(analyze):
    with_preview, _ = analyze("--json")
    without_preview, _ = analyze("--json", is_compiled=True)
    assert strict_json(with_preview) == strict_json(without_preview)


@pytest.mark.parametrize(
    ("flags", "setting"),
    [
        ((), {"is_compiled": True}),
        ((), {"terminals": ["stdout"]}),
        ((), {"terminals": ["stderr"]}),
        (("--no-mcmc",), {}),
    ],
)
def test_there_is_no_preview_if_no_one_would_wait_at_a_terminal(analyze, flags, setting):
    _, err = analyze(*flags, **setting)
    assert err == ""
