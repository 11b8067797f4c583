"""Breaking strengths of jute fibre (Xia et al. 2009), as Dutta and Kayal use them.

The complete samples are their Table 9, and the two censored samples their Table 11.
"""

from typing import NamedTuple

from lifetest.models.data.plan import Plan
from lifetest.models.data.record import LifeTest

# fmt: off
_STRENGTHS = {
    "1": (  # gauge length 10 mm
        43.93, 50.16, 101.15, 108.94, 123.06, 141.38, 151.48, 163.40, 177.25, 183.16,
        212.13, 257.44, 262.90, 291.27, 303.90, 323.83, 353.24, 376.42, 383.43, 422.11,
        506.60, 530.55, 590.48, 637.66, 671.49, 693.73, 700.74, 704.66, 727.23, 778.17,
    ),
    "2": (  # gauge length 20 mm
        36.75, 45.58, 48.01, 71.46, 83.55, 99.72, 113.85, 116.99, 119.86, 145.96,
        166.49, 187.13, 187.85, 200.16, 244.53, 284.64, 350.70, 375.81, 419.02, 456.60,
        547.44, 578.62, 581.60, 585.57, 594.29, 662.66, 688.16, 707.36, 756.70, 765.14,
    ),
}
# fmt: on


class _Sample(NamedTuple):
    """A censored sample: all the strengths up to `last`, but for those that are `left_out`."""

    last: float
    left_out: tuple[float, ...] = ()


_SAMPLE_I = _Sample(last=291.27)
_SAMPLE_II = _Sample(last=323.83, left_out=(36.75, 48.01, 116.99, 151.48, 183.16))
# Each censored example's sample, and its scheme of removals.
_CENSORED = {
    "jute": (_SAMPLE_I, "I"),
    "jute-I-scheme-II": (_SAMPLE_I, "II"),
    "jute-II": (_SAMPLE_II, "I"),
    "jute-II-scheme-II": (_SAMPLE_II, "II"),
}
# Each complete example's causes.
_COMPLETE = {"jute-complete": ("1", "2"), "jute-10mm": ("1",), "jute-20mm": ("2",)}
NAMES = (*_CENSORED, *_COMPLETE)
_CAVEAT = (
    "The jute data (Xia et al. 2009, as used by Dutta and Kayal) are breaking strengths at two "
    "gauge lengths. They are separate samples, treated as competing causes and as times only to "
    "illustrate the arithmetic."
)


def load(name: str) -> LifeTest:
    """One of NAMES: a censored sample under a scheme, all 60 strengths, or one half of them."""
    if name in _COMPLETE:
        return _life_test(_failures(_COMPLETE[name]), plan=None)
    sample, scheme = _CENSORED[name]
    observed = [
        (strength, cause)
        for strength, cause in _failures(("1", "2"))
        if strength <= sample.last and strength not in sample.left_out
    ]
    return _life_test(observed, Plan(60, scheme, t1=200, t2=350, m=30))


def _failures(causes: tuple[str, ...]) -> list[tuple[float, str]]:
    """Every strength of these causes, with its cause."""
    return [(strength, cause) for cause in causes for strength in _STRENGTHS[cause]]


def _life_test(failures: list[tuple[float, str]], plan: Plan | None) -> LifeTest:
    strengths, causes = zip(*failures, strict=True)
    return LifeTest(strengths, causes, plan=plan, notes=[_CAVEAT])
