"""Build arrays in compiled code."""

import functools
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def make_view(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any], owner: Any = None) -> Any:
    """A C-ordered array of type `kind`. With no `owner`, nothing counts references to its memory."""
    model, array = context.data_model_manager[kind], context.get_constant_null(kind)
    stride = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
    fields = {"meminfo": owner, "data": data, "itemsize": stride, "nitems": functools.reduce(builder.mul, shape)}
    for name, field in fields.items():
        if field is not None:
            array = builder.insert_value(array, field, model.get_field_position(name))
    for axis in reversed(range(len(shape))):
        array = builder.insert_value(array, shape[axis], [model.get_field_position("shape"), axis])
        array = builder.insert_value(array, stride, [model.get_field_position("strides"), axis])
        stride = builder.mul(stride, shape[axis]) if axis else stride
    return array


def _allocator(*, zeroed: bool) -> Any:
    """NumPy's function for an array of floats. Numba compiles several functions for each use of its own version."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        is_tuple = isinstance(signature.args[0], types.BaseTuple)
        shape = cgutils.unpack_tuple(builder, arguments[0]) if is_tuple else list(arguments)
        size = functools.reduce(builder.mul, shape, context.get_constant(types.intp, 8))
        owner = context.nrt.meminfo_alloc_aligned(builder, size, context.get_preferred_array_alignment(types.float64))
        data = context.nrt.meminfo_data(builder, owner)
        if zeroed:
            cgutils.memset(builder, data, size, 0)
        numbers = builder.bitcast(data, context.get_data_type(types.float64).as_pointer())
        return make_view(context, builder, signature.return_type, numbers, shape, owner)

    def allocate(_typing_context: Any, shape: Any) -> Any:
        if isinstance(shape, types.BaseTuple):
            return types.Array(types.float64, len(shape), "C")(types.UniTuple(types.intp, len(shape))), generate
        return types.Array(types.float64, 1, "C")(types.intp), generate

    return intrinsic(allocate)


empty, zeros = _allocator(zeroed=False), _allocator(zeroed=True)
