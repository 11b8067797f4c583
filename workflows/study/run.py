"""Running a study."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike

from lifetest.common.dialect import option
from lifetest.common.family_options import FamilySpec
from lifetest.common.options import ByColumn
from lifetest.common.progress import progress
from lifetest.common.truths import is_distribution
from lifetest.models.data.plan import Plan
from lifetest.models.errors import InputError, whole
from lifetest.study import executors
from lifetest.study.arguments import ARGUMENT_NAMES, StudyArguments, spec_of
from lifetest.study.chunks import Chunk, chunks_of, seconds_per_replicate
from lifetest.study.folder import METHODS_OF_FORMAT_1, Folder
from lifetest.study.matched_priors import matched_priors
from lifetest.study.moments import merge
from lifetest.study.notes import notes_on_design, notes_on_figures
from lifetest.study.paper import paper_study
from lifetest.study.parcels import StaleWorker, pack, unpack_and_run
from lifetest.study.performance import setting_result
from lifetest.study.results import SettingResult, StudyResult
from lifetest.study.scores import ScoreMoments, run_chunk
from lifetest.study.spec import Setting, Spec
from lifetest.study.spec_file import read_arguments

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
    stress: ByColumn = None,
    levels: ByColumn = None,
    slopes: ByColumn = None,
    use: ByColumn = None,
    steps: ByColumn = None,
) -> StudyResult:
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
    keywords = dict(locals())  # first, while the arguments are the only local names
    overrides = {
        name: keywords[name]
        for name in ARGUMENT_NAMES
        if name != "truth" and keywords[name] is not None
    }
    arguments = replace(_arguments_in(truth), **overrides)
    if arguments.plan is None:
        raise InputError("A study needs a plan, as well as a truth.")
    if workers is not None and scheduler is not None:
        raise InputError(
            "Give workers or a scheduler, but not both: a Dask cluster has its own workers."
        )
    if workers is not None:
        workers = whole(workers, "workers", 1, 1024)

    if out is None:
        folder, spec = None, spec_of(arguments)
    else:
        folder = Folder(out)
        spec = spec_of(_with_defaults_of(folder, arguments))
        folder.claim(spec)

    with executors.stopping(_how_to_resume(out)):
        pool = _Pool(workers or _default_processes(spec), scheduler)
        try:
            results = _run_settings(spec, pool, folder)
        except StaleWorker:
            if scheduler is not None:
                raise
            # The error has ended the local workers, and new ones import every module afresh.
            results = _run_settings(spec, pool, folder)

    notes = [*notes_on_figures(results), *notes_on_design(spec.settings)]
    if folder is None:
        return StudyResult(spec.options, results, notes, folder=None)
    return StudyResult(spec.options, results, notes + folder.notes(spec), folder.path)


def _arguments_in(truth: object) -> StudyArguments:
    """All that the first argument says: only a truth, or else a whole study."""
    if not isinstance(truth, str | PathLike) or is_distribution(truth):
        return StudyArguments(truth)
    if truth == "paper":
        return paper_study()
    return read_arguments(truth)


def _with_defaults_of(folder: Folder, arguments: StudyArguments) -> StudyArguments:
    """Where the call leaves them open, the seed and the methods are those that were begun with."""
    if arguments.seed is None:
        arguments = replace(arguments, seed=folder.seed)
    if arguments.methods is None and folder.is_format_1:
        arguments = replace(arguments, methods=METHODS_OF_FORMAT_1)
    return arguments


def _how_to_resume(out: str | PathLike[str] | None) -> str:
    if out is None:
        return f"Nothing was kept: to make a study resumable, give {option('out')} with a folder."
    return f"Repeat the same call to resume from {str(out)!r}."


def _default_processes(spec: Spec) -> int:
    seconds = spec.options.n_replicates * sum(
        seconds_per_replicate(setting, spec.options) for setting in spec.settings
    )
    return executors.usable_cores() if seconds > START_UP_SECONDS else 1


@dataclass(frozen=True)
class _Pool:
    """Who does the work: the Dask cluster of `scheduler` if there is one, or local processes."""

    n_processes: int
    scheduler: object

    def map[T: (Setting, Chunk), R](
        self, work: Callable[[T], R], items: Iterable[T]
    ) -> Generator[R]:
        """The result for each item, in order. Closing the generator stops the work."""
        if self.scheduler is None and self.n_processes == 1:
            return (work(item) for item in items)
        parcels = (pack(item) for item in items)
        work_on_parcel = partial(unpack_and_run, work)
        if self.scheduler is None:
            return executors.in_processes(work_on_parcel, parcels, self.n_processes)
        return executors.on_dask(work_on_parcel, parcels, self.scheduler)


def _run_settings(spec: Spec, pool: _Pool, folder: Folder | None) -> list[SettingResult]:
    """Match any IP, and then merge each setting's chunks into its figures."""
    options = spec.options
    with_misses = folder is None or not folder.is_format_1
    results = []
    with progress("Simulating", options.n_replicates * len(spec.settings)) as advance:
        spec = _with_matched_priors(spec, pool)
        with closing(_moments_of_chunks(spec, pool, folder)) as moments_of_chunks:
            for setting in spec.settings:
                total: ScoreMoments = {}
                for chunk in chunks_of(setting, options):
                    total = merge(total, next(moments_of_chunks))
                    advance(chunk.n_replicates)
                results.append(setting_result(setting, options, total, with_misses=with_misses))
            # Run the generator to its end. Closing it before that would end the idle workers.
            next(moments_of_chunks, None)
    return results


def _with_matched_priors(spec: Spec, pool: _Pool) -> Spec:
    # Only priors come back. A worker's copy of a family must not replace the user's own.
    priors_by_setting = pool.map(partial(matched_priors, options=spec.options), spec.settings)
    settings = [
        replace(setting, priors=priors)
        for setting, priors in zip(spec.settings, priors_by_setting, strict=True)
    ]
    return Spec(settings, spec.options)


def _moments_of_chunks(spec: Spec, pool: _Pool, folder: Folder | None) -> Generator[ScoreMoments]:
    """Those of every chunk, in order: read from the folder, or else computed and kept there."""
    if folder is None:
        yield from pool.map(run_chunk, _all_chunks(spec))
        return
    finished = {chunk.name for chunk in _all_chunks(spec) if folder.has(chunk)}
    pending = (chunk for chunk in _all_chunks(spec) if chunk.name not in finished)
    with closing(pool.map(run_chunk, pending)) as computed:
        for chunk in _all_chunks(spec):
            if chunk.name in finished:
                yield folder.read(chunk)
            else:
                moments = next(computed)
                folder.write(chunk, moments)
                yield moments
        next(computed, None)  # lets the pool see that it has finished


def _all_chunks(spec: Spec) -> Iterator[Chunk]:
    """Made as they are needed, since a study may have millions."""
    for setting in spec.settings:
        yield from chunks_of(setting, spec.options)
