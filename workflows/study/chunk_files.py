"""A finished chunk as JSON, which holds each float exactly.

The file is one object, with [n, mean, sum of squares] for each score. A key is itself a list in
JSON, of one of these forms:

    ["mse", "rate", "1", "self", "flat"]    an estimator's quantity, cause, method and prior
    ["case", "II"]
    ["failures", "1"]                       a cause, or null for the whole unit
    ["divergent"]
"""

import json
from collections.abc import Mapping

from lifetest.analysis.results import Label
from lifetest.study.chunks import Chunk
from lifetest.study.moments import Moments
from lifetest.study.results import Estimator
from lifetest.study.scores import CASES, Score, ScoreKind, ScoreMoments
from lifetest.study.spec import by_written_form

_SAVED_NAMES = {
    ScoreKind.ESTIMATE: "mean",
    ScoreKind.SQUARED_ERROR: "mse",
    ScoreKind.LENGTH: "length",
    ScoreKind.IS_UNBOUNDED: "unbounded",
    ScoreKind.COVERS: "coverage",
    ScoreKind.LOWER_END_MISSES: "lower_miss",
    ScoreKind.UPPER_END_MISSES: "upper_miss",
    ScoreKind.SHARE_DROPPED: "dropped",
    ScoreKind.IS_CASE: "case",
    ScoreKind.N_FAILURES: "failures",
    ScoreKind.HAS_NO_FAILURE: "unseen",
    ScoreKind.DIVERGED: "divergent",
}
_KINDS_BY_SAVED_NAME = {name: kind for kind, name in _SAVED_NAMES.items()}


def chunk_text(score_moments: ScoreMoments) -> str:
    """The content of a chunk's file."""
    content = {
        _key_of(score): [moments.n, moments.mean, moments.sum_of_squares]
        for score, moments in score_moments.items()
    }
    return json.dumps(content)


def parse_chunk(content: bytes, chunk: Chunk) -> ScoreMoments:
    """The inverse of `chunk_text`. Damage raises a ValueError, a TypeError or a KeyError."""
    labels = by_written_form(chunk.setting.labels)
    score_moments = {}
    for key, (n, mean, sum_of_squares) in dict(json.loads(content)).items():
        score = _score_of(key, labels)
        score_moments[score] = Moments(n, float(mean), float(sum_of_squares))
    if not _is_whole(score_moments, chunk):
        raise ValueError("The chunk lacks some scores or replicates.")
    return score_moments


def _key_of(score: Score) -> str:
    name = _SAVED_NAMES[score.kind]
    if isinstance(score.subject, Estimator):
        label, method, prior = score.subject
        return json.dumps([name, str(label.quantity), label.cause, method, prior])
    if score.kind == ScoreKind.DIVERGED:
        return json.dumps([name])
    return json.dumps([name, score.subject])


def _score_of(key: str, labels: Mapping[tuple[str, str | None], Label]) -> Score:
    match json.loads(key):
        case [name]:
            return Score(_KINDS_BY_SAVED_NAME[name])
        case [name, case_or_cause]:
            return Score(_KINDS_BY_SAVED_NAME[name], case_or_cause)
        case [name, quantity, cause, method, prior]:
            estimator = Estimator(labels[quantity, cause], method, prior)
            return Score(_KINDS_BY_SAVED_NAME[name], estimator)
    raise ValueError(f"{key!r} names no score.")


def _is_whole(score_moments: ScoreMoments, chunk: Chunk) -> bool:
    """Whether it has the scores that every release writes, and counts that this chunk can give."""
    setting = chunk.setting
    of_every_replicate = [Score(ScoreKind.IS_CASE, case) for case in CASES]
    of_every_replicate += [Score(ScoreKind.N_FAILURES, cause) for cause in (None, *setting.causes)]
    mles = [
        Score(ScoreKind.ESTIMATE, Estimator(label, "mle")) for label in setting.parameter_labels
    ]
    if any(score not in score_moments for score in (*of_every_replicate, *mles)):
        return False
    if any(score_moments[score].n != chunk.n_replicates for score in of_every_replicate):
        return False
    most_values = chunk.n_replicates * max(len(setting.priors), 1)  # DIVERGED can have so many
    return all(0 <= moments.n <= most_values for moments in score_moments.values())
