"""All that rests on private parts of nutpie and Numba: the compiled model as two C functions.

nutpie's own wrapper has random names in it, so it is compiled anew in every process, and importing
nutpie's package takes longer than sampling. `sampler` falls back on the public route.
"""

# ruff: noqa: SLF001

import pickle
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import machinery, util
from importlib.metadata import version

import numpy as np

from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value

# The releases whose private parts this file was checked against.
KNOWN = {"nutpie": ((0, 16), (0, 16)), "numba": ((0, 61), (0, 68))}
_WRAPPER = """
def logp(dim, x, out, value, data):
    table = carray(data, ({slots},), np.int64)
    try:
        found, gradient = inner(carray(x, (np.int64(dim),)), {arrays})
    except Exception:
        return 1
    value[0], finite = found.item(), np.isfinite(found.item())
    for i in range(dim):
        out[i] = gradient[i]
        finite &= np.isfinite(gradient[i])
    return 0 if finite else 3

def expand(dim, expanded, x, out, data):
    for i in range(dim):
        out[i] = x[i]
    return 0
"""


@cache
def usable() -> bool:
    """Whether the installed releases are among those."""
    found = {name: tuple(map(int, version(name).split(".")[:2])) for name in KNOWN}
    return all(low <= found[name] <= high for name, (low, high) in KNOWN.items())


@dataclass(frozen=True)
class Native:
    """The log density and its gradient, with the names of the data that they read."""

    names: list[str]
    functions: list[Value]  # Numba's results of compiling

    @classmethod
    def compiled(cls, model: Value) -> "Native":
        """From a PyMC model whose free variables are vectors with no transform."""
        import numba
        import pytensor
        import pytensor.tensor as pt
        from numba.core import ccallback, compiler_lock
        from pymc.pytensorf import compile as compile_graph

        sizes = np.cumsum([0, *(each.type.shape[0] for each in model.value_vars)]).tolist()
        joined = pt.tensor(shape=(sizes[-1],))
        parts = {
            each: joined[a:b]
            for each, a, b in zip(model.value_vars, sizes, sizes[1:], strict=False)
        }
        logp = pytensor.graph.graph_replace(model.logp(), parts)
        logp = pytensor.graph.rewrite_graph(logp, include=["canonicalize", "stabilize"])
        with model:
            function = compile_graph([joined], [logp, pt.grad(logp, joined)], mode="NUMBA")
        arrays, slot = [], 0
        for each in function.get_shared():
            shape = "".join(f"table[{slot + 1 + i}], " for i in range(each.ndim))
            arrays.append(f"carray(pointer(table[{slot}]), ({shape}), np.float64)")
            slot += 1 + each.ndim
        space = {
            "np": np,
            "carray": numba.carray,
            "pointer": _pointer(),
            "inner": function.vm.jit_fn,
            "__name__": __name__,
        }
        exec(_WRAPPER.format(slots=slot, arrays=", ".join(arrays)), space)
        types, functions = numba.types, []
        size, vector = types.uint64, types.CPointer(types.double)
        for name, arguments in (
            ("logp", (size, vector, vector, vector)),
            ("expand", (size, size, vector, vector)),
        ):
            # Symbols must differ from those of every other entry that this process may load.
            space[name].__qualname__ = f"{name}_{np.random.default_rng().integers(2**62)}"
            signature = ((*arguments, types.voidptr), types.int64)
            with compiler_lock.global_compiler_lock:
                made: Value = ccallback.CFunc(space[name], signature, {}, {})
                functions.append(made._compile_uncached())
                functions[-1].library._ensure_finalized()
        return cls([each.name for each in function.get_shared()], functions)

    @classmethod
    def loaded(cls, content: bytes) -> "Native":
        """From what `dumped` gave."""
        from numba.core import compiler, compiler_lock, registry
        from numba.core.runtime import rtsys

        context = registry.cpu_target.target_context
        with compiler_lock.global_compiler_lock:
            rtsys.initialize(context)
            names, parts = pickle.loads(content)
            return cls(names, [compiler.CompileResult._rebuild(context, *each) for each in parts])

    def dumped(self) -> bytes | None:
        """None if the code holds addresses that are good only in this process."""
        from numba.core import compiler_lock, serialize

        with compiler_lock.global_compiler_lock:
            if any(each.library.has_dynamic_globals or each.lifted for each in self.functions):
                return None
            return bytes(serialize.dumps((self.names, [each._reduce() for each in self.functions])))

    def sample(
        self,
        data: Mapping[str, Array],
        start: Callable[[int], Array],
        cores: int,
        seed: int,
        meanwhile: Callable[[], object],
        **options: float,
    ) -> tuple[Array, dict[str, Array]]:
        """The draws (chains, draws, size) and the sampler's statistics."""
        import pyarrow

        library, size = _library(), len(start(0))
        arrays = [data[name] for name in self.names]
        table = np.array([n for each in arrays for n in (each.ctypes.data, *each.shape)], np.int64)
        logp, expand = (
            f.library.get_pointer_to_function(f.fndesc.llvm_cfunc_wrapper_name)
            for f in self.functions
        )
        alive, sizes = (self, arrays, table), {}  # type: ignore[var-annotated]
        model = library.PyMcModel(
            library.LogpFunc(logp, table.ctypes.data, alive),
            library.ExpandFunc(size, size, expand, table.ctypes.data, alive),
            library.PyVariable.new_variables(["x"], ["float64"], [(size,)], sizes, {}),
            size,
            sizes,
            {},
            start,
            None,
        )
        settings = library.PyNutsSettings.Diag(seed)
        settings.update(options)
        quiet, store = library.ProgressType.none(), library.PyStorage.arrow()
        running = library.PySampler.from_pymc(settings, cores, model, quiet, None, 100, store)
        try:
            meanwhile()
            running.wait(None)
        except BaseException:
            running.abort()
            raise
        draws, stats = running.take_results().get_arrow_trace()

        def kept(batches: list[Value], name: str) -> Array:
            columns = (pyarrow.record_batch(each).column(name) for each in batches)
            return np.array([_values(each[int(options["num_tune"]) :]) for each in columns])

        vectors = kept(draws, "x").reshape(len(draws), -1, size)
        return vectors, {name: kept(stats, name) for name in ("diverging", "energy")}


def _values(column: Value) -> Array:
    """An Arrow column of numbers, flags or vectors. Arrow's own conversion would import pandas."""
    if hasattr(column, "values"):
        size = len(column.values) // (column.offset + len(column))
        return _values(column.values[column.offset * size :])
    if column.type == "bool":
        bits = np.unpackbits(np.frombuffer(column.buffers()[1], np.uint8), bitorder="little")
        return bits[column.offset : column.offset + len(column)].astype(bool)
    return np.from_dlpack(column)


def _pointer() -> Value:
    from numba.core import cgutils, types
    from numba.extending import intrinsic

    def typed(_: Value, address: Value) -> Value:
        return types.voidptr(address), lambda _, builder, __, given: builder.inttoptr(
            given[0], cgutils.voidptr_t
        )

    return intrinsic(typed)


@cache
def _library() -> Value:
    """nutpie's extension module, without running its package's own imports."""
    name, package = "nutpie._lib", util.find_spec("nutpie")
    if name not in sys.modules and package is not None:
        spec = machinery.PathFinder.find_spec(name, package.submodule_search_locations)
        if spec is None or spec.loader is None:
            raise ImportError(name)
        sys.modules[name] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]
