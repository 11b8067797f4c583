"""Running a study."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from os import PathLike

from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import ByColumn as Stated
from lifetest.common.progress import progress
from lifetest.common.truths import is_distribution
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, whole
from lifetest.presentation.export import CSV_ENCODING, saved
from lifetest.presentation.record import Findings
from lifetest.study import executors, tables
from lifetest.study.chunks import (
    Chunk,
    Moments,
    chunks_of,
    matched_priors,
    merged,
    run_chunk,
    seconds_each,
)
from lifetest.study.folder import Folder
from lifetest.study.parcels import StaleWorker, on_unpacked, packed
from lifetest.study.record import StudyRecord
from lifetest.study.spec import DEFAULTS, FIRST_METHODS, Setting, Spec, paper
from lifetest.study.spec_file import read_spec

START_UP_SECONDS = 3  # a shorter study is quicker without worker processes


def run_study(
    truth: object,
    plan: Plan | Iterable[Plan] | Mapping[str, Plan] | None = None,
    *,
    priors: object = None,
    losses: str | Iterable[str] | None = None,
    family: FamilySpec | Iterable[FamilySpec | None] | None = None,
    masking: float | Iterable[float] | None = None,
    b_lives: float | Iterable[float] | None = None,
    replicates: int | None = None,
    bootstrap: int | None = None,
    level: float | None = None,
    mcmc: bool | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: object = None,
    out: str | PathLike[str] | None = None,
    quantities: str | Iterable[str] | None = None,
    methods: str | Iterable[str] | None = None,
    spacings: bool | None = None,
    inspections: Iterable[float] | None = None,
    stress: Stated = None,
    levels: Stated = None,
    slopes: Stated = None,
    use: Stated = None,
    steps: Stated = None,
) -> StudyRecord:
    """Compare estimators and intervals by simulation, over every combination of the lists given.

    Args:
        truth: As for `simulate`, or a list of truths. Or, with no `plan`, the path of a TOML file
            or "paper" for Dutta and Kayal's study; other arguments then override theirs.
        plan: A plan, a list of plans, or a dict of them by name.
        priors: A list, or a dict by name (default ["flat"]). "ip" is the paper's informative
            prior, matched to the study's own MLEs; "ip:2" is the same at twice the rates.
        losses: As for `analyze`.
        family: What is fitted, or a list of such. By default the true families.
        masking: The chance that a cause is not recorded, or a list of chances.
        b_lives: Also study the whole unit's B-lives. By default B10 if a fitted family is wrong.
        replicates: Tests for each setting (default 1,000).
        bootstrap: Resamples for each test (default 0).
        mcmc: Sample each posterior, rather than use the exact or numerical one.
        workers: Local processes. By default all cores.
        scheduler: The address of a Dask scheduler, or a Dask client.
        out: A folder for checkpoints and tables. The same call resumes from it.
        quantities: More to study, such as "mean_life" or "reliability:100".
        methods: Only these beside the MLE, of "aci", "lr", "calibrated", "hpd" and "eti". Either
            of the last two brings the posterior estimates.
        spacings: Also study the maximum product of spacings.
        inspections, stress, levels, slopes, use, steps: As for `simulate`.

    >>> study = lt.run_study([0.6, 0.8], lt.Plan(30, m=10), replicates=2000, seed=1)
    >>> study.estimates.query("method == 'mle'")["mean"].round(1).tolist()
    [0.7, 0.9]
    """
    given = {name: value for name, value in locals().items() if name in ("plan", *DEFAULTS)}
    args: dict[str, object] = {"truth": truth}
    if isinstance(truth, str | PathLike) and not is_distribution(truth):
        args = paper() if truth == "paper" else read_spec(truth)
    args |= {key: value for key, value in given.items() if value is not None}
    if "plan" not in args:
        raise InputError("A study needs a plan, as well as a truth.")
    if workers is not None and scheduler is not None:
        raise InputError(
            "Give workers or a scheduler, but not both: a Dask cluster has its own workers."
        )
    workers = None if workers is None else whole(workers, "workers", 1, 1024)
    folder = None if out is None else Folder(out)
    older = folder is not None and folder.first_format
    spec = Spec.of(
        {"seed": folder and folder.seed, "methods": FIRST_METHODS if older else None} | args
    )
    if folder:
        folder.claim(spec)
    resume = (
        f"Repeat the same call to resume from {str(out)!r}."
        if folder
        else f"Nothing was kept: to make a study resumable, give {option('out')} with a folder."
    )
    with executors.stopping(resume):
        try:
            findings = _run(spec, folder, workers, scheduler)
        except StaleWorker:
            if scheduler is not None:
                raise
            # The error has ended the local workers, and new ones import every module afresh.
            findings = _run(spec, folder, workers, scheduler)
    study = StudyRecord(findings, spec.options)
    if folder:
        findings.note(*folder.notes(spec))
        saved(study.json(), folder.path / "results.json")
        for name in ("estimates", "intervals", "cases", "failures"):
            saved(study.csv(name), folder.path / f"{name}.csv", CSV_ENCODING)
        for name in ("estimates", "intervals"):
            saved(study.latex(name), folder.path / f"{name}.tex")
    return study


def _run(spec: Spec, folder: Folder | None, workers: int | None, scheduler: object) -> Findings:
    out, options = Findings(), spec.options
    seconds = options.replicates * sum(seconds_each(setting, options) for setting in spec.settings)
    processes = workers or (executors.all_cores() if seconds > START_UP_SECONDS else 1)

    def spread[T: (Setting, Chunk), R](work: Callable[[T], R], items: Iterable[T]) -> Generator[R]:
        if scheduler is None and processes == 1:
            return executors.locally(work, items, processes)
        remote_work, parcels = partial(on_unpacked, work), map(packed, items)
        if scheduler is None:
            return executors.locally(remote_work, parcels, processes)
        return executors.on_dask(remote_work, parcels, scheduler)

    with progress("Simulating", options.replicates * len(spec.settings)) as advance:
        # Only priors come back. A worker's copy of a family must not replace the user's own.
        matched = spread(partial(matched_priors, options=options), spec.settings)
        settings = [
            replace(setting, priors=priors)
            for setting, priors in zip(spec.settings, matched, strict=True)
        ]

        def everything() -> Iterator[Chunk]:
            return (chunk for setting in settings for chunk in chunks_of(setting, options))

        done = {chunk.name for chunk in everything() if folder.has(chunk)} if folder else set()
        pending = (chunk for chunk in everything() if chunk.name not in done)
        with closing(spread(run_chunk, pending)) as results:
            for setting in settings:
                total: Moments = {}
                for chunk in chunks_of(setting, options):
                    part = folder.read(chunk) if folder and chunk.name in done else next(results)
                    if folder and chunk.name not in done:
                        folder.write(chunk, part)
                    total = merged(total, part)
                    advance(chunk.size)
                tables.add_setting(
                    out, setting, options, total, tails=not (folder and folder.first_format)
                )
            next(results, None)  # lets the pool see that it has finished
    tables.add_notes(out, spec)
    return out
