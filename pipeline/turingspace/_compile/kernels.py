"""How kernels are compiled and cached, and the two things that they need beyond plain Numba."""

import functools
import hashlib
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.np.arrayobj import populate_array

from turingspace._compile.linking import INNER_PIPELINE
from turingspace._errors import TuringspaceError
from turingspace._limits import SPECIES
from turingspace._paths import PACKAGE, cache_folder

N = SPECIES  # the room in every scratch vector, and the row length of every scratch matrix
EPS = float(np.finfo(float).eps)

Array = np.ndarray
Kernel = Callable[..., Any]

# Fused multiply-add only: the rest of fastmath would break the tests for NaN.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
# Kernels allocate nothing, so reference counting, which doubles the cost of a call, is switched off.
_KERNEL_OPTIONS: dict[str, Any] = OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^ *(?:from|import) (turingspace\S*)(?: import (\([^)]*|.*))?", re.MULTILINE)
_CACHE_LOCK = threading.RLock()
_CONFIG: Any = numba.config
intrinsic: Any = numba.extending.intrinsic  # its annotation keeps the first argument, which callers do not give


@functools.cache
def _sources(path: Path) -> set[Path]:
    """Return this file and every file of turingspace that it imports, directly or through others."""
    reached, waiting = set(), [path]
    while waiting:
        if (source := waiting.pop()) not in reached:
            reached.add(source)
            waiting += _imported_by(source)
    return reached


@functools.cache
def _imported_by(path: Path) -> list[Path]:
    """A regular expression serves, and is many times quicker than parsing. The linter forbids relative imports."""
    modules = []
    for module, names in _IMPORT.findall(path.read_text("utf-8")):
        modules += [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]
    stems = [PACKAGE.joinpath(*module.split(".")[1:]) for module in modules]
    return [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]


@functools.cache
def kernel_folder(source: str) -> Path:
    """The cache for one file of kernels, in this version and on this kind of machine.

    Numba does not notice a change in a function that a cached one calls, and two kinds of node that share a
    file system would race for one index file.
    """
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr((processor, numba.__version__, sys.version_info[:2])).encode())
    for path in sorted(_sources(Path(source).resolve())):
        digest.update(path.read_bytes())
    folder = cache_folder() / f"{Path(source).stem}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TuringspaceError(
            f"{folder}: compiled kernels cannot be kept here ({error.strerror}). "
            "Set TURINGSPACE_CACHE to a folder that you can write to."
        ) from None
    return folder


@contextmanager
def own_cache(source: str) -> Iterator[None]:
    """Functions that are decorated inside are cached in our folder; the user's own are left alone."""
    with _CACHE_LOCK:
        previous, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, str(kernel_folder(source))
        try:
            yield
        finally:
            _CONFIG.CACHE_DIR = previous


class _Notice(event.Listener):
    """Explains a long silence to someone at a terminal, once."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.given = True
            if sys.stderr and sys.stderr.isatty():
                print("Compiling kernels. That takes up to a minute, once for each installation.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _Notice())


def _compiled(function: Kernel, **options: Any) -> Kernel:
    dispatcher: Any = numba.njit(**_KERNEL_OPTIONS, **options)(function)
    # Numba would compile a kernel once more for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(tuple(map(types.unliteral, kinds)), named)
    return dispatcher


def entry(function: Kernel) -> Kernel:
    """A kernel that Python calls. It releases the GIL, so Dask's threads run side by side."""
    with own_cache(function.__code__.co_filename):
        return _compiled(function, cache=True, nogil=True)


def kernel(function: Kernel) -> Kernel:
    """A kernel that only other kernels call."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=INNER_PIPELINE)


def inlined(function: Kernel) -> Kernel:
    """A kernel that costs less than passing its arrays would."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=INNER_PIPELINE, forceinline=True)


def on_stack(element: types.Type, *extents: Any) -> Any:
    if not all(isinstance(extent, types.IntegerLiteral) for extent in extents):
        return None
    shape = [extent.literal_value for extent in extents]
    kind = types.Array(element, len(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = context.get_data_type(element)
        size = context.get_abi_sizeof(stored)
        with builder.goto_entry_block():
            data = builder.alloca(stored, size=int(np.prod(shape)))
        strides = [size * int(np.prod(shape[axis + 1 :])) for axis in range(len(shape))]
        array = context.make_array(kind)(context, builder)
        shape_, strides_ = ([context.get_constant(types.intp, n) for n in numbers] for numbers in (shape, strides))
        populate_array(array, data, shape_, strides_, context.get_constant(types.intp, size), meminfo=None)
        return array._getvalue()

    return kind(*extents), generate


@intrinsic(prefer_literal=True)
def vector(_: Any, length: Any) -> Any:
    """Uninitialised floats on the stack. The length is a constant, and the array must not be returned."""
    return on_stack(types.float64, length)


@intrinsic(prefer_literal=True)
def matrix(_: Any, rows: Any, columns: Any) -> Any:
    return on_stack(types.float64, rows, columns)


@intrinsic(prefer_literal=True)
def integers(_: Any, length: Any) -> Any:
    return on_stack(types.int64, length)


@intrinsic
def call(_: Any, address: Any, arrays: Any) -> Any:
    """Call a C function with pointers to a tuple of arrays.

    A kernel that takes formulas by address is compiled once for all models, and can be cached.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[1])
        pointers = [context.make_array(kind)(context, builder, v).data for kind, v in zip(arrays, values, strict=True)]
        function = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), pointers)
        return context.get_dummy_value()

    return types.void(address, arrays), generate
