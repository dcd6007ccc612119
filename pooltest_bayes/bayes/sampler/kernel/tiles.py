"""The inner step of a matrix product, with its sums held in vector registers.

The compiler vectorises only innermost loops, and would load and store each sum at every step.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

ROWS, COLUMNS = 4, 8  # of a tile


@intrinsic
def subtract_products(_typing_context: Any, matrix: Any, _i: Any, _j: Any, _first: Any) -> Any:
    """In compiled code, `matrix[i:i + ROWS, j:j + COLUMNS] -= above[:, i:i + ROWS].T @ above[:, j:j + COLUMNS]`.

    `above` is `matrix[first:i]`. The matrix is in C order, and nothing checks its bounds.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array, (i, j, first) = context.make_array(matrix)(context, builder, arguments[0]), arguments[1:]
        vector, width = ir.VectorType(ir.DoubleType(), COLUMNS), builder.extract_value(array.shape, 1)

        def entry(row: Any, column: Any) -> Any:
            return builder.gep(array.data, [builder.add(builder.mul(row, width), column)])

        def strip(row: Any) -> Any:
            return builder.bitcast(entry(row, j), vector.as_pointer())

        def repeated(number: Any) -> Any:
            single = builder.insert_element(vector(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), COLUMNS)(None))

        rows = [builder.add(i, i.type(r)) for r in range(ROWS)]
        sums = [cgutils.alloca_once_value(builder, builder.load(strip(row), align=8)) for row in rows]
        with cgutils.for_range(builder, i, start=first) as loop:
            right = builder.load(strip(loop.index), align=8)
            for row, total in zip(rows, sums, strict=True):
                product = builder.fmul(repeated(builder.load(entry(loop.index, row))), right, flags=["contract"])
                builder.store(builder.fsub(builder.load(total), product, flags=["contract"]), total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), strip(row), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, types.intp), generate
