"""Pass named tuples of arrays to compiled code as bare addresses, as the sampler's C interface requires."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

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
# Sums may be reordered only where no expression relies on the order of its operations.
compiled: Callable[[Any], Any] = numba.njit(fastmath={"contract", "reassoc", "nsz"}, **_OPTIONS)
compiled_in_order: Callable[[Any], Any] = numba.njit(fastmath={"contract"}, **_OPTIONS)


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
            if array.ndim != ndim:
                raise TypeError(f"{type(record).__name__} needs {ndim} dimensions, not {array.ndim}")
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


def reader(record_class: Any) -> Any:
    """Make the compiled function that turns a packed record's address back into a named tuple."""
    fields = [
        types.Array(getattr(types, _ARRAYS[kind][0]), _ARRAYS[kind][1], "C") if kind in _ARRAYS else types.int64
        for kind in record_class.__annotations__.values()
    ]
    record_type = types.BaseTuple.from_types(fields, record_class)

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        start = builder.inttoptr(arguments[0], context.get_value_type(types.int64).as_pointer())
        offsets = iter(range(3 * len(fields)))

        def word() -> Any:
            return builder.load(builder.gep(start, [context.get_constant(types.int64, next(offsets))]))

        def view(array_type: Any) -> Any:
            array = context.make_array(array_type)(context, builder)
            data = builder.inttoptr(word(), array.data.type)
            shape = [word() for _ in range(array_type.ndim)]
            item = context.get_constant(types.intp, array_type.dtype.bitwidth // 8)
            strides = [*(builder.mul(length, item) for length in shape[1:]), item]
            populate_array(array, data=data, shape=shape, strides=strides, itemsize=item, meminfo=None)
            return array._getvalue()

        return context.make_tuple(builder, record_type, [word() if f == types.int64 else view(f) for f in fields])

    return intrinsic(lambda typing_context, address: (record_type(types.int64), generate))
