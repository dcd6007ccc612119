"""Pass named tuples of arrays to compiled code as bare addresses, as the sampler's C interface requires."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model
from numpy.typing import NDArray

from .views import make_view

type Vector = NDArray[np.float64]
type Matrix = NDArray[np.float64]
type Index = NDArray[np.uint32]  # unsigned, so that indexing needs no test for negative positions
type Table = NDArray[np.int64]
type Record = Any  # another named tuple, which compiled code sees as its address
type Records = Any  # a list of them

_ARRAYS = {
    Vector: ("float64", 1),
    Matrix: ("float64", 2),
    Index: ("uint32", 1),
    Table: ("int64", 2),
    Records: ("int64", 1),
}

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_C_OPTIONS: dict[str, Any] = {}
# The pipeline relies on Numba's internals. Under any other version the same functions compile, more slowly.
if numba.__version__.startswith("0.68."):
    from .pipeline import PartCompiler, WholeCompiler

    _OPTIONS["pipeline_class"], _C_OPTIONS["pipeline_class"] = PartCompiler, WholeCompiler

# Sums may be reordered only where no expression relies on the order of its operations.
compiled: Callable[[Any], Any] = numba.njit(fastmath={"contract", "reassoc", "nsz"}, **_OPTIONS)
compiled_in_order: Callable[[Any], Any] = numba.njit(fastmath={"contract"}, **_OPTIONS)
c_function: Callable[..., Any] = functools.partial(numba.cfunc, **_C_OPTIONS)


class Store:
    """Owns the memory that packed records point to, which lives as long as the store does."""

    def __init__(self) -> None:
        self._arrays: list[NDArray[Any]] = []

    def pack(self, record: Any) -> int:
        """Store a named tuple and return its address."""
        return self._keep(self.words(record))

    def words(self, record: Any) -> NDArray[np.int64]:
        """Lay a named tuple out as 64-bit words: its integers, and each array's address and shape."""
        words: list[int] = []
        for field, kind in zip(record, type(record).__annotations__.values(), strict=True):
            if kind in (int, Record):
                words.append(self.pack(field) if kind is Record else int(field))
                continue
            dtype, ndim = _ARRAYS[kind]
            array = np.ascontiguousarray([self.pack(item) for item in field] if kind is Records else field, dtype)
            assert array.ndim == ndim, f"{type(record).__name__} needs {ndim} dimensions, not {array.ndim}"
            words += [self._keep(array), *array.shape]
        return np.array(words, np.int64)

    def _keep(self, array: NDArray[Any]) -> int:
        self._arrays.append(array)
        return array.ctypes.data


@intrinsic
def borrowed(_typing_context: Any, array_type: Any) -> Any:
    """A view that does not own its memory, so that taking rows of it costs no atomic reference counts.

    The caller must keep the original in use for as long as the view.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder, value=arguments[0])
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()

    return array_type(array_type), generate


class _Packed(types.Type):
    """A packed record's address, whose fields are loaded where they are used.

    A named tuple would be passed as seven or more words for each array, which is much more code to compile.
    """

    def __init__(self, record_class: Any) -> None:
        super().__init__(f"Packed({record_class.__name__})")
        self.fields: dict[str, tuple[int, Any]] = {}  # the first word and the type of each
        start = 0
        for name, kind in record_class.__annotations__.items():
            dtype, ndim = _ARRAYS.get(kind, ("int64", 0))
            item = getattr(types, dtype)
            self.fields[name] = start, types.Array(item, ndim, "C") if ndim else item
            start += 1 + ndim


register_model(_Packed)(models.OpaqueModel)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _Packed

    def generic_resolve(self, record: _Packed, name: str) -> Any:
        return record.fields[name][1] if name in record.fields else None


@lower_getattr_generic(_Packed)
def _load_field(context: Any, builder: Any, record: _Packed, address: Any, name: str) -> Any:
    start, kind = record.fields[name]
    words = builder.bitcast(address, context.get_value_type(types.int64).as_pointer())

    def word(offset: int) -> Any:
        loaded = builder.load(builder.gep(words, [context.get_constant(types.int64, start + offset)]))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it can leave a loop
        return loaded

    if kind == types.int64:
        return word(0)
    data = builder.inttoptr(word(0), context.get_data_type(kind.dtype).as_pointer())
    return make_view(context, builder, kind, data, [word(1 + axis) for axis in range(kind.ndim)])


def reader(record_class: Any) -> Any:
    """Make the compiled function that turns a packed record's address into something with the record's fields."""
    record = _Packed(record_class)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(record))

    return intrinsic(lambda typing_context, address: (record(types.int64), generate))
