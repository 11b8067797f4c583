"""Random numbers that repeat: one seed for a result, and a stream for each of its steps."""

import secrets
import zlib

import numpy as np

from lifetest.models.errors import InputError, shown


def seed_of(seed: object) -> int:
    """The seed given, or a new one, which results record so that they can be repeated."""
    if seed is None:
        return secrets.randbits(31)
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, but got {shown(seed)}.")
    return int(seed)


def stream(seed: int, purpose: str, *place: int) -> np.random.Generator:
    """An independent generator for each purpose, so that one step never shifts another's draws.

    `place` tells apart several uses for one purpose, such as the causes or a study's chunks.
    """
    key = (zlib.crc32(purpose.encode()), *place)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def seed_for(seed: int, purpose: str, *place: int) -> int:
    """As `stream`, for a step that must draw the same numbers again and again."""
    return int(stream(seed, purpose, *place).integers(2**63))
