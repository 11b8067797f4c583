"""A check or a note with no wording would otherwise fail only on the rare day that it applies."""

import inspect
import re

import pytest

from lifetest.analysis.results import Check, Note, Remark
from lifetest.presentation.fit import checks, notes, omissions


def kinds_of(base):
    """The subclasses that an analysis can return."""
    for kind in base.__subclasses__():
        if kind.__subclasses__():
            yield from kinds_of(kind)
        elif kind.__module__.startswith("lifetest.analysis."):
            yield kind.__name__


@pytest.mark.parametrize(("base", "modules"), [(Check, [checks]), (Note, [notes, omissions])])
def test_each_kind_has_a_case(base, modules):
    source = "\n".join(map(inspect.getsource, modules))
    patterns = " ".join(re.findall(r"^ +case (.*):$", source, re.MULTILINE))
    kinds = set(kinds_of(base))
    assert len(kinds) > 15
    assert kinds - set(re.findall(r"\w+", patterns)) == set()


def test_each_remark_has_its_own_sentence():
    sentences = {sentence for remark in Remark for sentence in notes.note_sentences(remark)}
    assert len(sentences) == len(Remark)
