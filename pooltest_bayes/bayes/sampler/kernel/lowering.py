"""Shorter code for the kernel's commonest steps. The time to compile follows the number of instructions."""

import functools
from typing import Any

from numba.core import cgutils, lowering, types

from .views import make_view

_RANGE_PAIR = types.Pair(types.int64, types.boolean)  # the next number, and whether it is in the range


class BriefLower(lowering.Lower):
    """Indexes, loops and measures arrays in a few instructions, where Numba's general code takes dozens."""

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        """Leave out the variable's size, which is slow to find and serves only debuggers."""
        return cgutils.alloca_once(self.builder, lltype, name=name)

    def incref(self, kind: Any, value: Any) -> None:
        if self.context.enable_nrt:
            super().incref(*self._counted(kind, value))

    def decref(self, kind: Any, value: Any) -> None:
        if self.context.enable_nrt:
            super().decref(*self._counted(kind, value))

    def _counted(self, kind: Any, value: Any) -> tuple[Any, Any]:
        """An array's owner, which Numba would find by unpacking every field."""
        if not isinstance(kind, types.Array):
            return kind, value
        model = self.context.data_model_manager[kind]
        return model.get_type("meminfo"), model.get(self.builder, value, "meminfo")

    def lower_expr(self, result_type: Any, step: Any) -> Any:
        if step.op in ("pair_first", "pair_second") and self.typeof(step.value.name) == _RANGE_PAIR:
            return self.builder.extract_value(self.loadvar(step.value.name), int(step.op == "pair_second"))
        if step.op == "getiter" and self.typeof(step.value.name) == types.range_state64_type:
            return self._start_range(self.loadvar(step.value.name))
        if step.op == "iternext" and self.typeof(step.value.name) == types.range_iter64_type:
            return self._next_in_range(self.loadvar(step.value.name))
        return super().lower_expr(result_type, step)

    def lower_call(self, result_type: Any, step: Any) -> Any:
        function = getattr(self.typeof(step.func.name), "typing_key", None)
        if function is range and result_type == types.range_state64_type and not step.vararg:
            return self._range([self._cast_var(argument, types.int64) for argument in step.args])
        if function is len and not step.vararg and isinstance(kind := self.typeof(step.args[0].name), types.Array):
            shape = self.context.data_model_manager[kind].get_field_position("shape")
            return self.builder.extract_value(self.loadvar(step.args[0].name), [shape, 0])
        return super().lower_call(result_type, step)

    def _range(self, given: list[Any]) -> Any:
        start, stop = given[:2] if len(given) > 1 else (given[0].type(0), given[0])
        stride = given[2] if len(given) > 2 else stop.type(1)
        return cgutils.make_anonymous_struct(self.builder, [start, stop, stride])

    def _start_range(self, limits: Any) -> Any:
        """Numba's iterator, without its count of the turns that remain. The step must not be 0."""
        start, stop, stride = cgutils.unpack_tuple(self.builder, limits, 3)
        place = cgutils.alloca_once(self.builder, start.type)
        self.builder.store(start, place)
        return cgutils.make_anonymous_struct(self.builder, [place, stop, stride, place])

    def _next_in_range(self, iterator: Any) -> Any:
        builder = self.builder
        place, stop, stride = cgutils.unpack_tuple(builder, iterator, 3)
        i, rises = builder.load(place), builder.icmp_signed(">", stride, stride.type(0))
        builder.store(builder.add(i, stride, flags=["nsw"]), place)
        within = builder.select(rises, builder.icmp_signed("<", i, stop), builder.icmp_signed(">", i, stop))
        return cgutils.make_anonymous_struct(builder, [i, within])

    def lower_getitem(self, result_type: Any, step: Any, array: Any, index: Any, signature: Any) -> Any:
        if not (axes := self._plain_axes(array, index)):
            return super().lower_getitem(result_type, step, array, index, signature)
        found = self._part(array, index, axes)
        if isinstance(signature.return_type, types.Array):
            self.incref(signature.return_type, found)
        else:
            found = self.builder.load(found)
        return self.context.cast(self.builder, found, signature.return_type, result_type)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        kind, axes = self.typeof(array.name), self._plain_axes(array, index)
        if not axes or len(axes) < kind.ndim:
            return super().lower_setitem(array, index, value, signature)
        return self.builder.store(self._cast_var(value, kind.dtype), self._part(array, index, axes))

    def _plain_axes(self, array: Any, index: Any) -> list[Any]:
        """The indices' types if they are integers into a contiguous array of numbers, and otherwise nothing."""
        kind, index_type = self.typeof(array.name), self.typeof(index.name)
        axes = list(index_type) if isinstance(index_type, types.BaseTuple) else [index_type]
        is_plain = isinstance(kind, types.Array) and kind.layout == "C" and kind.dtype in types.number_domain
        are_integers = all(isinstance(axis, types.Integer) for axis in axes)
        return axes if is_plain and are_integers and not self.context.enable_boundscheck else []

    def _part(self, array: Any, index: Any, axes: list[Any]) -> Any:
        """The address of an entry or, with fewer indices than dimensions, a view."""
        kind, builder = self.typeof(array.name), self.builder
        model, fields, given = self.context.data_model_manager[kind], self.loadvar(array.name), self.loadvar(index.name)
        shape = [builder.extract_value(fields, [model.get_field_position("shape"), a]) for a in range(kind.ndim)]
        offset = None
        for axis, axis_type in enumerate(axes):
            i = builder.extract_value(given, axis) if isinstance(self.typeof(index.name), types.BaseTuple) else given
            i = self.context.cast(builder, i, axis_type, types.intp)
            if axis_type.signed:
                i = builder.select(builder.icmp_signed("<", i, i.type(0)), builder.add(i, shape[axis]), i)
            offset = i if offset is None else builder.add(builder.mul(offset, shape[axis]), i)
        rest = shape[len(axes) :]
        data = builder.gep(model.get(builder, fields, "data"), [functools.reduce(builder.mul, rest, offset)])
        if not rest:
            return data
        owner = model.get(builder, fields, "meminfo")
        return make_view(self.context, builder, kind.copy(ndim=len(rest)), data, rest, owner)
