"""Compiled models on disk, in a folder that only this user can write.

An entry's name is a hash of all that shapes its code, so a stale one is never asked for. Its
content carries a checksum, and arrives by renaming, so a damaged or half-written one is never
loaded.
"""

import hashlib
import os
import platform
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.families.cause_model import CauseModel

MAX_ENTRIES = 200  # the oldest go first
# The files in `models/` that decide the compiled code. A test checks that each pattern matches.
_SOURCES = (
    "bayes/pymc/*.py",
    "bayes/sampler/native.py",
    "families/*.py",
    "likelihood/stress.py",
    "numerics/special.py",
)
_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")
_KEY_LENGTH = 64  # a SHA-256 in hexadecimal
_CHECKSUM_LENGTH = 32  # a SHA-256 in bytes
# With its 8 random characters, a temporary name is as long as a key. So a file that a crash left
# behind is removed in its turn, like an old entry.
_TEMPORARY_PREFIX = "0" * (_KEY_LENGTH - 8)


def key_of(structure: Structure) -> str:
    """The name of the entry for this structure, in this installation."""
    cause_models = [
        (cause_model.name, cause_model.fixed, cause_model.scale_name, _fingerprint(cause_model))
        for cause_model in structure.cause_models
    ]
    model = (
        cause_models,
        structure.intercept_priors,
        structure.slope_is_free,
        structure.n_steps,
        structure.has_intervals,
    )
    return _hash((model, _installation()))


def read(key: str) -> bytes | None:
    """An entry, if there is a whole one."""
    folder = _private_folder()
    if folder is None:
        return None
    try:
        stored = (folder / key).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_LENGTH], stored[_CHECKSUM_LENGTH:]
    return content if checksum == _checksum(key, content) else None


def write(key: str, content: bytes) -> None:
    """Keep an entry if that is possible. Without it, the next process only has to wait."""
    folder = _private_folder()
    if folder is None:
        return
    with suppress(OSError):
        with tempfile.NamedTemporaryFile(
            dir=folder, prefix=_TEMPORARY_PREFIX, delete=False
        ) as file:
            file.write(_checksum(key, content) + content)
        Path(file.name).replace(folder / key)
        _remove_oldest(folder)


def _remove_oldest(folder: Path) -> None:
    entries = [
        path for path in folder.iterdir() if len(path.name) == _KEY_LENGTH and path.is_file()
    ]
    entries.sort(key=lambda path: path.stat().st_mtime)
    for path in entries[:-MAX_ENTRIES]:
        path.unlink()


def _private_folder() -> Path | None:
    """Where entries are kept; None if there is no place that others cannot write to.

    An entry is machine code, so whoever can write one can run anything as this user.
    """
    import platformdirs

    path = Path(os.environ.get("LIFETEST_CACHE") or platformdirs.user_cache_dir("lifetest"))
    try:
        path.mkdir(0o700, parents=True, exist_ok=True)
        status = path.stat()
    except OSError:
        return None
    if hasattr(os, "getuid"):  # Windows has no such owners or modes
        others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if status.st_uid != os.getuid() or others_can_write:
            return None
    return path


def _checksum(key: str, content: bytes) -> bytes:
    """It covers the key too, so that an entry under another's name is not loaded."""
    return hashlib.sha256(key.encode() + content).digest()


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def _source_files(pattern: str) -> list[Path]:
    from lifetest import models

    return sorted(Path(models.__path__[0]).glob(pattern))


@cache
def _installation() -> str:
    """All that shapes the compiled code, apart from the model."""
    from llvmlite import binding

    source = b"".join(path.read_bytes() for pattern in _SOURCES for path in _source_files(pattern))
    versions = [version(library) for library in _LIBRARIES]
    processor = (
        platform.machine(),
        binding.get_host_cpu_name(),
        binding.get_host_cpu_features().flatten(),
    )
    flags = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith(("NUMBA_", "PYTENSOR"))
    )
    return repr((hashlib.sha256(source).hexdigest(), versions, sys.version, processor, flags))


def _fingerprint(cause_model: CauseModel) -> str:
    """Identifies a user's family by the graphs that it builds for log H and log h.

    A hash of its source would miss any global that it reads. `_SOURCES` covers built-in families.
    """
    family = cause_model.family
    if family.__module__.startswith("lifetest.models.families."):
        return ""
    import pytensor.tensor as pt
    from pytensor.graph import FunctionGraph

    from lifetest.models.bayes.pymc.graph_maths import GRAPH

    log_time, log_reference = pt.dmatrix(), pt.dmatrix()
    coordinates = [pt.dmatrix() for _ in cause_model.free]
    linked = cause_model.linked(coordinates, log_reference, GRAPH)
    inputs = [log_time, log_reference, *coordinates]
    outputs = [
        family.log_cumulative(log_time, linked, GRAPH),
        family.log_hazard(log_time, linked, GRAPH),
    ]
    graph = FunctionGraph(inputs, outputs, clone=False)

    # An input is known by its position, a constant by its value, and any other variable by a hash
    # of the operation and the operands that give it.
    identity = {variable: str(i) for i, variable in enumerate(inputs)}
    for node in graph.toposort():
        for operand in node.inputs:
            if operand not in identity:
                identity[operand] = repr(np.asarray(operand.data).tolist())
        operands = [identity[operand] for operand in node.inputs]
        for i, result in enumerate(node.outputs):
            identity[result] = _hash((str(node.op), operands, i))
    return repr([list(family.parameters.items()), *(identity[output] for output in graph.outputs)])
