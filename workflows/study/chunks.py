"""The unit of work: some replicates of one setting.

A chunk's size and random numbers depend only on the study, never on who runs it or when. So every
number in this file decides a seed's figures, and belongs to the format of a study's folder.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lifetest.common.seeds import seed_for, stream
from lifetest.models.data.samples import SampleBatch
from lifetest.models.numerics.arrays import blocks
from lifetest.models.simulation.masking import Masking
from lifetest.study.spec import Setting, StudyOptions

# A chunk is as large as these three allow.
CHUNK_SECONDS = 2
MAX_REPLICATES = 2500
MAX_CELLS = 1e6  # replicates x planned failures x causes, which bounds the memory


@dataclass(frozen=True)
class Chunk:
    """Replicates of one setting. `index` is its place among that setting's chunks, from 0."""

    setting: Setting
    options: StudyOptions
    index: int
    n_replicates: int

    @property
    def name(self) -> str:
        """Unique within a study."""
        return f"{self.setting.number}-{self.index}"

    def stream(self, purpose: str) -> np.random.Generator:
        """This chunk's own random numbers for one purpose."""
        return stream(self.options.seed, purpose, self.setting.number, self.index)

    def seed_for(self, purpose: str) -> int:
        """This chunk's own seed for a step that draws the same numbers again and again."""
        return seed_for(self.options.seed, purpose, self.setting.number, self.index)

    def simulate(self) -> SampleBatch:
        """The tests. They have their own stream, so no estimator's draws can shift them."""
        setting = self.setting
        truths = setting.true_model[np.zeros(self.n_replicates, dtype=int)]
        masking = Masking.at_random(len(setting.causes), setting.masking)
        return setting.setup.run(truths, setting.plan, masking, self.stream("tests"))


def chunks_of(setting: Setting, options: StudyOptions) -> Iterator[Chunk]:
    """All the replicates of a setting, in chunks of one size but for the last."""
    most_in_time = CHUNK_SECONDS / seconds_per_replicate(setting, options)
    most_in_memory = MAX_CELLS / setting.plan.m / len(setting.causes)
    chunk_size = max(int(min(most_in_time, most_in_memory, MAX_REPLICATES)), 1)
    for index, block in enumerate(blocks(options.n_replicates, 1, chunk_size)):
        yield Chunk(setting, options, index, block.stop - block.start)


def seconds_per_replicate(setting: Setting, options: StudyOptions) -> float:
    """Roughly what a replicate costs: its MLE and bootstrap, and a posterior for each prior."""
    n_causes, n_failures = len(setting.causes), setting.planned_failures
    if setting.model_spec.has_constant_rates:
        frequentist = 2e-7 * n_failures * n_causes + 7e-9 * n_failures * options.n_resamples
        # Without masking, the posteriors are gammas, and cost next to nothing.
        posterior = 0.01 * n_causes if setting.masking else 0
    else:
        frequentist = n_failures * n_causes * (1e-5 + 3e-7 * options.n_resamples)
        if setting.masking:  # the causes must be fitted jointly
            frequentist *= 8
        posterior = 0.015 * n_causes
    if options.mcmc:
        posterior = 0.2
    return frequentist + len(setting.priors) * posterior
