"""Advice is tried before it is given: the file is read again with each choice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from lifetest.common.dialect import Placeholder, as_typed, option
from lifetest.presentation.document import printable
from lifetest.common.options import several
from lifetest.presentation.wording import counted
from lifetest.presentation.wording import figure
from lifetest.presentation.wording import joined
from lifetest.models.data.record import LifeTest, Reading
from lifetest.models.errors import Advice, InputError
from lifetest.reading.account import ALL_CAUSES, Choice, Doubt, Question
from lifetest.reading.interpretation import Interpretation
from lifetest.reading.options import Options

MAX_CHOICES = 40  # of one question or doubt
MAX_ENDINGS = 6  # of one choice that leads to further questions
MAX_QUESTIONS = 3  # further ones in a row
MAX_TRIES = 150  # after which no further question is followed up


@dataclass(frozen=True)
class Trial:
    """A complete set of options, and the reading that it gives."""

    when: str
    options: Options
    reading: Interpretation


@dataclass
class Adviser:
    """Tries choices on top of the options that the user gave."""

    attempt: Callable[[Options], Interpretation]
    given: Options
    tries: int = 0

    def refusal(self, problem: InputError, fallback: Sequence[Choice]) -> InputError:
        """The error, with each set of options that works on a line of its own."""
        choices = problem.choices if isinstance(problem, Question) else ()
        trials = self._working(choices, None)[0] or self._working(fallback, None)[0]
        if not trials:
            return InputError(str(problem))
        lines = [printable(str(problem))]
        for trial in trials:
            advice = self._advice(trial)
            lines.append(f"  If {advice.when} ({advice.gives}){self._replaced(trial)}:")
            lines.append(f"    {as_typed(**advice.options)}")
        if len(choices) > MAX_CHOICES:
            lines.append(f"  {len(choices) - MAX_CHOICES:,} further ones were not tried.")
        error = InputError("\n".join(lines))
        error.advice = tuple(map(self._advice, trials))
        return error

    def warnings(self, reading: Interpretation) -> Reading:
        """A warning for each guess, with the other readings and the options that end it."""
        texts, offered = [], []
        for doubt in reading.doubts:
            trials, withheld = self._working(doubt.choices, reading.data)
            rivals = [
                trial
                for trial in trials
                if trial.reading.data != reading.data or _settles(trial, doubt)
            ]
            if doubt.needs_rival and not rivals:
                continue
            sentences = [f"{doubt.assumed}."]
            for trial in rivals:
                offered.append(advice := self._advice(trial, reading))
                typed = as_typed(**advice.options)
                sentences.append(
                    f"If {advice.when}, give {typed} ({advice.gives}){self._replaced(trial)}."
                )
            if not rivals and any(map(_drops_rows, withheld)):
                sentences.append("Such rows could be survivors, so dropping them is not offered.")
            if doubt.edit:
                sentences.append(f"{doubt.edit}.")
            for trial in self._confirmations(doubt, reading.data):
                offered.append(advice := self._advice(trial, reading))
                sentences.append(f"If it is right, {as_typed(**advice.options)} ends this warning.")
            texts.append(" ".join(sentences))
        return Reading(reading.line, tuple(texts), tuple(offered))

    def _confirmations(self, doubt: Doubt, data: LifeTest) -> list[Trial]:
        if doubt.confirm is None:
            return []
        confirm = doubt.confirm
        if confirm.options.get("causes") is ALL_CAUSES:
            confirm = replace(confirm, options={"causes": ",".join(data.causes)})
        trials, _ = self._working([confirm], data)
        return [each for each in trials if each.reading.data == data and _settles(each, doubt)][:1]

    def _working(
        self, choices: Sequence[Choice], present: LifeTest | None
    ) -> tuple[list[Trial], list[Choice]]:
        """The trials to offer, and the choices that by themselves would lose units."""
        trials: list[Trial] = []
        withheld = []
        for choice in choices[:MAX_CHOICES]:
            for trial in islice(self._endings(choice, self.given, {}, MAX_QUESTIONS), MAX_ENDINGS):
                if not _loses_units(choice, trial.reading.data, present):
                    if all(trial.options != each.options for each in trials):
                        trials.append(trial)
                elif trial.when == choice.when:  # the loss is not that of a further answer
                    withheld.append(choice)
        return trials, withheld

    def _endings(
        self, choice: Choice, before: Options, stand_in: dict[str, Any], questions: int
    ) -> Iterator[Trial]:
        """The readings that a choice ends in, once any further questions are answered too."""
        options, stand_in = before.adding(choice.options), stand_in | choice.stand_in
        if options == before or not _can_be_typed(choice):
            return
        self.tries += 1
        try:
            reading = self.attempt(options.adding(stand_in))
        except Question as question:
            for answer in question.choices if questions else ():
                # An answer that takes back the choice is no way to complete it.
                kept = options.adding(answer.options).include(choice.options)
                if kept and self.tries < MAX_TRIES:
                    for trial in self._endings(answer, options, stand_in, questions - 1):
                        yield replace(trial, when=f"{choice.when}, and {trial.when}")
        except InputError:
            return
        else:
            yield Trial(choice.when, options, reading)

    def _advice(self, trial: Trial, present: Interpretation | None = None) -> Advice:
        given = self.given.given
        options = {k: v for k, v in trial.options.given.items() if k not in given or given[k] != v}
        known = {doubt.assumed for doubt in present.doubts} if present else set()
        guessed = any(isinstance(value, Placeholder) for value in options.values())
        gives = _totals(trial.reading.data, with_time=not guessed)
        if any(not each.needs_rival and each.assumed not in known for each in trial.reading.doubts):
            gives += "; with a warning"
        return Advice(printable(trial.when), options, gives)

    def _replaced(self, trial: Trial) -> str:
        """Names the user's options that must go: a flag cannot be given twice."""
        gone = [
            option(name)
            for name in self.given.given
            if any(
                str(v) not in map(str, trial.options.values(name)) for v in self.given.values(name)
            )
        ]
        return f", in place of your {joined(gone)}" if gone else ""


def _settles(trial: Trial, doubt: Doubt) -> bool:
    return all(each.assumed != doubt.assumed for each in trial.reading.doubts)


def _can_be_typed(choice: Choice) -> bool:
    """A control character is shown as an escape, which would not paste as itself."""
    texts = [str(each) for value in choice.options.values() for each in several(value)]
    return all(printable(text) == text for text in texts)


def _drops_rows(choice: Choice) -> bool:
    return "where" in choice.options or choice.options.get("hidden_rows") == "skip"


def _loses_units(choice: Choice, data: LifeTest, present: LifeTest | None) -> bool:
    """Without its survivors, a test shows lives that are too short."""
    if choice.keeps_units:
        return present is not None and data.units != present.units
    if not _drops_rows(choice) or choice.drops_no_unit:
        return False
    return present is None or (data.censored or 0) < (present.censored or 0)


def _totals(data: LifeTest, *, with_time: bool) -> str:
    text = counted(data.total_failures, "failure")
    if data.units is not None:
        text = f"{counted(data.units, 'unit')}, {text}"
    if len(data.causes) > 1:
        text += f" of {len(data.causes)} causes"
    if data.time_on_test is None:
        return f"{text} in intervals"
    return f"{text}, time on test {figure(data.time_on_test)}" if with_time else text
