"""Compiled models on disk, in a folder that only this user can write.

An entry's name is a hash of all that shapes its code, so a stale one is never asked for. Its
content carries a checksum, and arrives by renaming, so a damaged or half-written one is never
loaded.
"""

import hashlib
import os
import platform
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from lifetest.models.bayes.pymc.model_data import Structure
from lifetest.models.families.cause_model import CauseModel

KEPT = 200  # entries; the oldest go first
_SOURCES = (
    "bayes/pymc/*.py",
    "bayes/sampler/native.py",
    "families/*.py",
    "likelihood/stress.py",
    "numerics/special.py",
)
_LIBRARIES = ("pymc", "pytensor", "numba", "llvmlite", "numpy", "scipy")


def folder() -> Path | None:
    """Where entries are kept; None if there is no place that others cannot write to."""
    import platformdirs

    path = Path(os.environ.get("LIFETEST_CACHE") or platformdirs.user_cache_dir("lifetest"))
    try:
        path.mkdir(0o700, parents=True, exist_ok=True)
        status = path.stat()
    except OSError:
        return None
    # An entry is machine code, so whoever can write one can run anything as this user.
    shared = hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022)
    return None if shared else path


def key_of(structure: Structure) -> str:
    """The name of the entry for this structure, in this installation."""
    cause_models = [
        (cause_model.name, cause_model.fixed, cause_model.scale_name, _fingerprint(cause_model))
        for cause_model in structure.cause_models
    ]
    parts = (
        cause_models,
        structure.kinds,
        structure.free_terms,
        structure.steps,
        structure.intervals,
    )
    return hashlib.sha256(repr((parts, _installation())).encode()).hexdigest()


def read(key: str) -> bytes | None:
    """An entry, if there is a whole one."""
    place = folder()
    with suppress(OSError):
        content = (place / key).read_bytes() if place else b""
        if content[:32] == hashlib.sha256(key.encode() + content[32:]).digest():
            return content[32:]
    return None


def write(key: str, content: bytes) -> None:
    """Keep an entry if that is possible. Without it, the next process only has to wait."""
    if (place := folder()) is None:
        return
    with suppress(OSError):
        with tempfile.NamedTemporaryFile(dir=place, prefix="0" * 56, delete=False) as stream:
            stream.write(hashlib.sha256(key.encode() + content).digest() + content)
        Path(stream.name).replace(place / key)
        ours = [file for file in place.iterdir() if len(file.name) == 64 and file.is_file()]
        for old in sorted(ours, key=lambda file: file.stat().st_mtime)[:-KEPT]:
            old.unlink()


@cache
def _installation() -> str:
    from llvmlite import binding

    from lifetest import models

    root = Path(models.__path__[0])
    source = b"".join(file.read_bytes() for each in _SOURCES for file in sorted(root.glob(each)))
    processor = (
        platform.machine(),
        binding.get_host_cpu_name(),
        binding.get_host_cpu_features().flatten(),
    )
    flags = sorted(
        item for item in os.environ.items() if item[0].startswith(("NUMBA_", "PYTENSOR"))
    )
    return repr(
        (
            hashlib.sha256(source).hexdigest(),
            [*map(version, _LIBRARIES)],
            sys.version,
            processor,
            flags,
        )
    )


def _fingerprint(cause_model: CauseModel) -> str:
    """A user's family by the graph that it builds: its source would miss any global that it
    reads."""
    family = cause_model.family
    if family.__module__.startswith("lifetest.models.families."):
        return ""
    import pytensor.tensor as pt
    from pytensor.graph import FunctionGraph

    from lifetest.models.bayes.pymc.graph_maths import GRAPH

    x, reference, *free = inputs = [pt.dmatrix() for _ in range(2 + len(cause_model.free))]
    linked = cause_model.linked(free, reference, GRAPH)
    outputs = [family.log_cumulative(x, linked, GRAPH), family.log_hazard(x, linked, GRAPH)]
    built = FunctionGraph(inputs, outputs, clone=False)
    names = {each: str(i) for i, each in enumerate(inputs)}
    for node in built.toposort():
        given = [names.get(each) or repr(np.asarray(each.data).tolist()) for each in node.inputs]
        for i, output in enumerate(node.outputs):
            names[output] = hashlib.sha256(repr((str(node.op), given, i)).encode()).hexdigest()
    return repr([list(family.parameters.items()), *(names[each] for each in built.outputs)])
