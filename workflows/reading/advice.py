"""Advice is tried before it is given: the file is read again with each choice.

A choice may itself end in a question. Its answers are then tried too, so that what the user is
offered is always a complete set of options.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from lifetest.common.dialect import Placeholder, as_typed, option
from lifetest.common.options import several
from lifetest.common.text import counted, figure, joined, printable
from lifetest.models.data.reading import Reading
from lifetest.models.data.record import LifeTest
from lifetest.models.errors import Advice, InputError
from lifetest.reading.account import ALL_CAUSES, Choice, Doubt, Question
from lifetest.reading.interpretation import Interpretation
from lifetest.reading.options import Options

MAX_CHOICES = 40  # that are tried for one question or doubt
MAX_COMPLETIONS = 6  # of one choice that leads to further questions
MAX_QUESTIONS = 3  # further ones in a row
MAX_TRIES = 150  # readings of one file, after which no further question is followed up


@dataclass(frozen=True)
class Trial:
    """A complete set of options, the case in which it is right, and the reading that it gives."""

    when: str
    options: Options
    reading: Interpretation


class _Results(NamedTuple):
    """What came of trying some choices."""

    trials: list[Trial]  # those that can be offered
    withheld: list[Choice]  # those that work, but by themselves would lose units


class _Warning(NamedTuple):
    """The text for one doubt, and the advice that it contains."""

    text: str
    advice: list[Advice]


@dataclass
class Adviser:
    """Tries choices on top of the options that the user gave, and words those that work.

    Attributes:
        read_with: Reads the user's file with any options.
        user_options: The options that the user gave.
        tries: How often the file has been read again so far.
    """

    read_with: Callable[[Options], Interpretation]
    user_options: Options
    tries: int = 0

    def error_with_advice(self, problem: InputError, fallback: Sequence[Choice]) -> InputError:
        """The error for the user, with each set of options that works on a line of its own.

        Args:
            problem: Why the file could not be read. If it is a `Question`, its choices are tried.
            fallback: The choices to try if none of those works, such as a workbook's other sheets.
        """
        choices = problem.choices if isinstance(problem, Question) else ()
        trials = self._try(choices, current=None).trials
        if not trials:
            trials = self._try(fallback, current=None).trials
        if not trials:
            return InputError(str(problem))

        offered = [self._advice(trial) for trial in trials]
        lines = [printable(str(problem))]
        for trial, advice in zip(trials, offered, strict=True):
            lines.append(f"  If {advice.when} ({advice.gives}){self._in_place_of(trial)}:")
            lines.append(f"    {as_typed(**advice.options)}")
        if len(choices) > MAX_CHOICES:
            lines.append(f"  {len(choices) - MAX_CHOICES:,} further ones were not tried.")
        error = InputError("\n".join(lines))
        error.advice = tuple(offered)
        return error

    def warnings(self, reading: Interpretation) -> Reading:
        """A warning for each guess, with the other readings and the options that end it."""
        texts, offered = [], []
        for doubt in reading.doubts:
            warning = self._warning(doubt, reading)
            if warning is not None:
                texts.append(warning.text)
                offered += warning.advice
        return Reading(reading.line, tuple(texts), tuple(offered))

    def _warning(self, doubt: Doubt, reading: Interpretation) -> _Warning | None:
        """The warning for one doubt; None if the doubt needs a rival reading and has none."""
        trials, withheld = self._try(doubt.choices, reading.data)
        rivals = [
            trial
            for trial in trials
            if trial.reading.data != reading.data or _settles(trial, doubt)
        ]
        if doubt.needs_rival and not rivals:
            return None

        sentences, offered = [f"{doubt.assumed}."], []
        for trial in rivals:
            advice = self._advice(trial, reading)
            offered.append(advice)
            typed = as_typed(**advice.options)
            sentences.append(
                f"If {advice.when}, give {typed} ({advice.gives}){self._in_place_of(trial)}."
            )
        if not rivals and any(map(_drops_rows, withheld)):
            sentences.append("Such rows could be survivors, so dropping them is not offered.")
        if doubt.edit:
            sentences.append(f"{doubt.edit}.")
        confirmation = self._confirmation(doubt, reading.data)
        if confirmation is not None:
            advice = self._advice(confirmation, reading)
            offered.append(advice)
            sentences.append(f"If it is right, {as_typed(**advice.options)} ends this warning.")
        return _Warning(" ".join(sentences), offered)

    def _confirmation(self, doubt: Doubt, data: LifeTest) -> Trial | None:
        """The options that give the same data without this doubt, if there are any."""
        confirm = doubt.confirm
        if confirm is None:
            return None
        if confirm.options.get("causes") is ALL_CAUSES:
            confirm = replace(confirm, options={"causes": ",".join(data.causes)})
        for trial in self._try([confirm], data).trials:
            if trial.reading.data == data and _settles(trial, doubt):
                return trial
        return None

    def _try(self, choices: Sequence[Choice], current: LifeTest | None) -> _Results:
        """Read the file with each choice.

        Args:
            choices: Those of one question or doubt.
            current: The data under the user's own options; None if the file was refused.
        """
        trials: list[Trial] = []
        withheld = []
        for choice in choices[:MAX_CHOICES]:
            completions = self._completions(choice, self.user_options, {}, MAX_QUESTIONS)
            for trial in islice(completions, MAX_COMPLETIONS):
                if _loses_units(choice, trial.reading.data, current):
                    if trial.when == choice.when:  # the loss is not that of a further answer
                        withheld.append(choice)
                elif all(trial.options != earlier.options for earlier in trials):
                    trials.append(trial)
        return _Results(trials, withheld)

    def _completions(
        self, choice: Choice, before: Options, stand_in: dict[str, object], questions_left: int
    ) -> Iterator[Trial]:
        """The readings that a choice ends in, once any further questions are answered too.

        Args:
            choice: The choice to add.
            before: The user's options, with the choices that led to this one.
            stand_in: The values with which to try the placeholders of those choices.
            questions_left: How many further questions in a row may still be followed up.
        """
        options = before.adding(choice.options)
        if options == before or not _can_be_typed(choice):
            return
        stand_in = stand_in | choice.stand_in
        self.tries += 1
        try:
            reading = self.read_with(options.adding(stand_in))
        except Question as question:
            answers = question.choices
        except InputError:
            return
        else:
            yield Trial(choice.when, options, reading)
            return

        if questions_left == 0:
            return
        for answer in answers:
            # An answer that takes back the choice is no way to complete it.
            keeps_choice = options.adding(answer.options).includes(choice.options)
            if keeps_choice and self.tries < MAX_TRIES:
                for trial in self._completions(answer, options, stand_in, questions_left - 1):
                    yield replace(trial, when=f"{choice.when}, and {trial.when}")

    def _advice(self, trial: Trial, current: Interpretation | None = None) -> Advice:
        """A trial as the user sees it: the options to add or change, and the totals they give."""
        user_keywords = self.user_options.keywords
        changes = {
            name: value
            for name, value in trial.options.keywords.items()
            if name not in user_keywords or user_keywords[name] != value
        }
        # The time on test would be that of the stand-in, and not of the user's own value.
        has_placeholder = any(isinstance(value, Placeholder) for value in changes.values())
        gives = _totals(trial.reading.data, with_time=not has_placeholder)
        if _brings_new_warning(trial, current):
            gives += "; with a warning"
        return Advice(printable(trial.when), changes, gives)

    def _in_place_of(self, trial: Trial) -> str:
        """A clause that names the user's options that must go: a flag cannot be given twice."""
        replaced = []
        for name in self.user_options.keywords:
            user_values = set(map(str, self.user_options.values(name)))
            if not user_values <= set(map(str, trial.options.values(name))):
                replaced.append(option(name))
        if not replaced:
            return ""
        return f", in place of your {joined(replaced)}"


def _settles(trial: Trial, doubt: Doubt) -> bool:
    """Whether the trial's reading is free of this doubt."""
    return all(remaining.assumed != doubt.assumed for remaining in trial.reading.doubts)


def _brings_new_warning(trial: Trial, current: Interpretation | None) -> bool:
    """Whether the trial is sure to warn of a guess that the current reading does not make."""
    guesses = {doubt.assumed for doubt in trial.reading.doubts if not doubt.needs_rival}
    if current is not None:
        guesses -= {doubt.assumed for doubt in current.doubts}
    return bool(guesses)


def _can_be_typed(choice: Choice) -> bool:
    """Whether no value has a control character. Shown as an escape, it would not paste."""
    for value in choice.options.values():
        if any(printable(text) != text for text in map(str, several(value))):
            return False
    return True


def _drops_rows(choice: Choice) -> bool:
    return "where" in choice.options or choice.options.get("hidden_rows") == "skip"


def _loses_units(choice: Choice, data: LifeTest, current: LifeTest | None) -> bool:
    """Whether a choice may lose units. Without its survivors, a test shows too short a life.

    Args:
        choice: The choice that was tried.
        data: The data with that choice.
        current: The data without it; None if the file was refused, so that no loss can be
            ruled out where rows are dropped.
    """
    if choice.keeps_units:
        return current is not None and data.units != current.units
    if not _drops_rows(choice) or choice.drops_no_unit:
        return False
    if current is None:
        return True
    return (data.censored or 0) < (current.censored or 0)


def _totals(data: LifeTest, *, with_time: bool) -> str:
    """Figures by which the user can tell a reading, as "6 units, 4 failures, time on test 95"."""
    text = counted(data.total_failures, "failure")
    if data.units is not None:
        text = f"{counted(data.units, 'unit')}, {text}"
    if len(data.causes) > 1:
        text += f" of {len(data.causes)} causes"
    if data.time_on_test is None:
        text += " in intervals"
    elif with_time:
        text += f", time on test {figure(data.time_on_test)}"
    return text
