"""Build an array in compiled code from an address and a shape."""

import functools
from typing import Any

from numba import types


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
