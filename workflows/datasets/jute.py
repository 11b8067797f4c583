"""Breaking strengths of jute fibre (Xia et al. 2009), as Dutta and Kayal use them.

The complete samples are their Table 9, and the two censored samples their Table 11.
"""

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
# Each censored sample: its last failure, and the earlier strengths that it does not have.
_SAMPLES = {"I": (291.27, ()), "II": (323.83, (36.75, 48.01, 116.99, 151.48, 183.16))}
_CENSORED = {
    "jute": ("I", "I"),
    "jute-I-scheme-II": ("I", "II"),
    "jute-II": ("II", "I"),
    "jute-II-scheme-II": ("II", "II"),
}
_COMPLETE = {"jute-complete": ("1", "2"), "jute-10mm": ("1",), "jute-20mm": ("2",)}
NAMES = (*_CENSORED, *_COMPLETE)
_CAVEAT = (
    "The jute data (Xia et al. 2009, as used by Dutta and Kayal) are breaking strengths at two "
    "gauge lengths. They are separate samples, treated as competing causes and as times only to "
    "illustrate the arithmetic."
)


def load(name: str) -> LifeTest:
    """One of NAMES: a censored sample under a scheme, all 60 strengths, or one half of them."""
    rows = [
        (time, cause) for cause in _COMPLETE.get(name, _STRENGTHS) for time in _STRENGTHS[cause]
    ]
    plan = None
    if name in _CENSORED:
        sample, scheme = _CENSORED[name]
        last, absent = _SAMPLES[sample]
        rows = [row for row in rows if row[0] <= last and row[0] not in absent]
        plan = Plan(60, scheme, t1=200, t2=350, m=30)
    times, causes = zip(*rows, strict=True)
    return LifeTest(times, causes, plan=plan, notes=[_CAVEAT])
