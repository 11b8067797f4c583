"""All that rests on private parts of nutpie and Numba: the compiled model as two C functions.

nutpie's own wrapper has random names in it, so it is compiled anew in every process, and importing
nutpie's package takes longer than sampling. `nuts.py` falls back on the public route.

nutpie calls `logp` for the log density and its gradient, and `expand` for what to store of a draw.
The data are no part of the compiled code. `logp` finds them through a table of integers, which
holds each array's address and then its shape. So the same code serves any test.
"""

# ruff: noqa: SLF001

import pickle
import sys
from dataclasses import dataclass
from functools import cache
from importlib import machinery, util
from importlib.metadata import version
from types import FunctionType, ModuleType

import numpy as np

from lifetest.models.bayes.sampler.runs import STATISTICS, Run, Trace
from lifetest.models.numerics.arrays import Array
from lifetest.models.numerics.special import Value

# The first and last releases whose private parts this file was checked against.
CHECKED_RELEASES = {"nutpie": ((0, 16), (0, 16)), "numba": ((0, 61), (0, 68))}
# Each returns a status to nutpie: 0 for success, 1 for an error, 3 for a value that is not finite.
_C_FUNCTIONS = """
def logp(dim, vector, gradient_out, logp_out, table_pointer):
    table = carray(table_pointer, ({table_length},), np.int64)
    try:
        log_density, gradient = logp_and_gradient(carray(vector, (np.int64(dim),)), {arrays})
    except Exception:
        return 1
    logp_out[0] = log_density.item()
    finite = np.isfinite(log_density.item())
    for i in range(dim):
        gradient_out[i] = gradient[i]
        finite &= np.isfinite(gradient[i])
    return 0 if finite else 3

def expand(dim, expanded_dim, vector, expanded_out, table_pointer):
    for i in range(dim):
        expanded_out[i] = vector[i]
    return 0
"""


@cache
def is_usable() -> bool:
    """Whether the installed releases are among those that were checked."""
    for package, (first, last) in CHECKED_RELEASES.items():
        installed = tuple(int(part) for part in version(package).split(".")[:2])
        if not first <= installed <= last:
            return False
    return True


@dataclass(frozen=True)
class NativeModel:
    """A model compiled to machine code, which can be saved and loaded."""

    data_names: list[str]  # of the `pm.Data` that it reads, in the order of the table
    functions: list[Value]  # Numba's `CompileResult` for `logp`, and that for `expand`

    @classmethod
    def compile(cls, model: Value) -> "NativeModel":
        """From a PyMC model whose free variables are vectors with no transform."""
        from numba import types

        logp_and_gradient = _compile_logp_and_gradient(model)
        logp, expand = _python_functions(logp_and_gradient)
        length, array = types.uint64, types.CPointer(types.double)
        functions = [
            _compile_for_c(logp, (length, array, array, array, types.voidptr)),
            _compile_for_c(expand, (length, length, array, array, types.voidptr)),
        ]
        return cls([variable.name for variable in logp_and_gradient.get_shared()], functions)

    @classmethod
    def from_bytes(cls, content: bytes) -> "NativeModel":
        """From what `to_bytes` gave."""
        from numba.core import compiler, compiler_lock, registry
        from numba.core.runtime import rtsys

        context = registry.cpu_target.target_context
        with compiler_lock.global_compiler_lock:
            rtsys.initialize(context)
            data_names, states = pickle.loads(content)
            functions = [compiler.CompileResult._rebuild(context, *state) for state in states]
        return cls(data_names, functions)

    def to_bytes(self) -> bytes | None:
        """None if the code holds addresses that are good only in this process."""
        from numba.core import compiler_lock, serialize

        with compiler_lock.global_compiler_lock:
            for function in self.functions:
                if function.library.has_dynamic_globals or function.lifted:
                    return None
            states = [function._reduce() for function in self.functions]
            return bytes(serialize.dumps((self.data_names, states)))

    def sample(self, run: Run) -> Trace:
        """Run the chains in nutpie's threads, and `run.meanwhile` in this one."""
        nutpie = _nutpie_extension()
        settings = nutpie.PyNutsSettings.Diag(run.seed)
        settings.update(
            {
                "num_draws": run.n_draws,
                "num_tune": run.n_tune,
                "num_chains": run.n_chains,
                "target_accept": run.target_accept,
            }
        )
        model = self._nutpie_model(run)
        no_progress, storage = nutpie.ProgressType.none(), nutpie.PyStorage.arrow()
        sampler = nutpie.PySampler.from_pymc(
            settings, run.cores, model, no_progress, None, 100, storage
        )
        try:
            run.meanwhile()
            sampler.wait(None)
        except BaseException:  # Ctrl-C too
            sampler.abort()
            raise
        draws, stats = sampler.take_results().get_arrow_trace()
        vectors = _after_tuning(draws, "x", run.n_tune).reshape(run.n_chains, run.n_draws, -1)
        return Trace(vectors, {name: _after_tuning(stats, name, run.n_tune) for name in STATISTICS})

    def _nutpie_model(self, run: Run) -> Value:
        """This code with the run's data, as a model of one vector, "x"."""
        nutpie = _nutpie_extension()
        arrays = [run.data[name] for name in self.data_names]
        table = np.array(
            [n for array in arrays for n in (array.ctypes.data, *array.shape)], np.int64
        )
        logp_address, expand_address = (
            function.library.get_pointer_to_function(function.fndesc.llvm_cfunc_wrapper_name)
            for function in self.functions
        )
        keep_alive = (self, arrays, table)  # nutpie has only their addresses
        dim = len(run.start(0))
        dim_sizes: dict[str, int] = {}
        return nutpie.PyMcModel(
            nutpie.LogpFunc(logp_address, table.ctypes.data, keep_alive),
            nutpie.ExpandFunc(dim, dim, expand_address, table.ctypes.data, keep_alive),
            nutpie.PyVariable.new_variables(["x"], ["float64"], [(dim,)], dim_sizes, {}),
            dim,
            dim_sizes,
            {},
            run.start,
            None,
        )


def _compile_logp_and_gradient(model: Value) -> Value:
    """A PyTensor function of one vector, which holds all the free variables in turn."""
    import pytensor
    import pytensor.tensor as pt
    from pymc.pytensorf import compile as compile_graph

    lengths = [variable.type.shape[0] for variable in model.value_vars]
    vector = pt.tensor(shape=(sum(lengths),))
    slices, start = {}, 0
    for variable, length in zip(model.value_vars, lengths, strict=True):
        slices[variable] = vector[start : start + length]
        start += length
    logp = pytensor.graph.graph_replace(model.logp(), slices)
    logp = pytensor.graph.rewrite_graph(logp, include=["canonicalize", "stabilize"])
    with model:
        return compile_graph([vector], [logp, pt.grad(logp, vector)], mode="NUMBA")


def _python_functions(logp_and_gradient: Value) -> tuple[FunctionType, FunctionType]:
    """`logp` and `expand`. Numba needs each array spelt out, so their source is written here."""
    import numba

    arrays, position = [], 0
    for variable in logp_and_gradient.get_shared():
        shape = "".join(f"table[{position + 1 + axis}], " for axis in range(variable.ndim))
        arrays.append(f"carray(as_pointer(table[{position}]), ({shape}), np.float64)")
        position += 1 + variable.ndim
    namespace = {
        "np": np,
        "carray": numba.carray,
        "as_pointer": _address_to_pointer(),
        "logp_and_gradient": logp_and_gradient.vm.jit_fn,
        "__name__": __name__,
    }
    exec(_C_FUNCTIONS.format(table_length=position, arrays=", ".join(arrays)), namespace)
    return namespace["logp"], namespace["expand"]


def _address_to_pointer() -> Value:
    """A function for compiled code, which turns an integer into a void pointer."""
    from numba.core import cgutils, types
    from numba.extending import intrinsic

    def generate(_context: Value, builder: Value, _signature: Value, arguments: Value) -> Value:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    def as_pointer(_typing_context: Value, address: Value) -> Value:
        return types.voidptr(address), generate

    return intrinsic(as_pointer)


def _compile_for_c(function: FunctionType, argument_types: tuple[Value, ...]) -> Value:
    """Numba's `CompileResult` for a C callback that returns an integer."""
    from numba.core import ccallback, compiler_lock, types

    # Symbols must differ from those of every other model that this process may load.
    function.__qualname__ = f"{function.__name__}_{np.random.default_rng().integers(2**62)}"
    with compiler_lock.global_compiler_lock:
        callback: Value = ccallback.CFunc(function, (argument_types, types.int64), {}, {})
        result = callback._compile_uncached()
        result.library._ensure_finalized()
    return result


@cache
def _nutpie_extension() -> ModuleType:
    """nutpie's extension module, without running its package's own imports."""
    name, package = "nutpie._lib", util.find_spec("nutpie")
    if name not in sys.modules and package is not None:
        spec = machinery.PathFinder.find_spec(name, package.submodule_search_locations)
        if spec is None or spec.loader is None:
            raise ImportError(name)
        sys.modules[name] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def _after_tuning(tables: list[Value], name: str, n_tune: int) -> Array:
    """One column of the Arrow table of each chain, with the chains on the first axis."""
    import pyarrow

    columns = [pyarrow.record_batch(table).column(name) for table in tables]
    return np.array([_to_numpy(column[n_tune:]) for column in columns])


def _to_numpy(column: Value) -> Array:
    """An Arrow column of numbers, flags or vectors. Arrow's own conversion would import pandas."""
    holds_vectors = hasattr(column, "values")
    if holds_vectors:  # `values` has their elements end to end, also those before this slice
        vector_length = len(column.values) // (column.offset + len(column))
        return _to_numpy(column.values[column.offset * vector_length :])
    if column.type == "bool":  # packed eight to a byte
        bits = np.unpackbits(np.frombuffer(column.buffers()[1], np.uint8), bitorder="little")
        return bits[column.offset : column.offset + len(column)].astype(bool)
    return np.from_dlpack(column)
