"""Vector arithmetic for the few loops that the compiler will not vectorise well by itself.

These classes run while a kernel is being compiled, and emit LLVM vector instructions. LLVM splits
them to fit whatever registers the processor has.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils


class Vector:
    """Several floats, side by side."""

    def __init__(self, builder: Any, values: Any) -> None:
        self._builder, self.values = builder, values

    def _with(self, values: Any) -> "Vector":
        return Vector(self._builder, values)

    def __add__(self, other: "Vector") -> "Vector":
        return self._with(self._builder.fadd(self.values, other.values, flags=["contract"]))

    def __sub__(self, other: "Vector") -> "Vector":
        return self._with(self._builder.fsub(self.values, other.values, flags=["contract"]))

    def __mul__(self, other: "Vector") -> "Vector":
        return self._with(self._builder.fmul(self.values, other.values, flags=["contract"]))

    def if_above(self, other: "Vector", then: "Vector", otherwise: "Vector") -> "Vector":
        above = self._builder.fcmp_ordered(">", self.values, other.values)
        return self._with(self._builder.select(above, then.values, otherwise.values))

    def max(self, other: "Vector") -> "Vector":
        return self.if_above(other, self, other)

    def min(self, other: "Vector") -> "Vector":
        return other.if_above(self, self, other)

    def shuffled(self, lanes: Sequence[int]) -> "Vector":
        order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
        return self._with(self._builder.shuffle_vector(self.values, self.values, order))

    def lane(self, number: int) -> Any:
        return self._builder.extract_element(self.values, ir.IntType(32)(number))

    def total(self) -> Any:
        folded, width = self, self.values.type.count
        while (width := width // 2) > 0:
            folded = folded.shuffled(range(width)) + folded.shuffled(range(width, 2 * width))
        return folded.lane(0)


class Block:
    """The vectors that lie one after another in an array, from a given element on."""

    def __init__(
        self, context: Any, builder: Any, signature: Any, arguments: Any, lanes: int
    ) -> None:
        """The intrinsic's first two arguments are the array and the element."""
        array = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=arguments[0])
        self._builder = builder
        self._type = ir.VectorType(context.get_value_type(signature.args[0].dtype), lanes)
        self._first = builder.bitcast(
            builder.gep(array.data, [arguments[1]]), self._type.as_pointer()
        )

    def __getitem__(self, field: int) -> Vector:
        return Vector(self._builder, self._builder.load(self._address(field), align=4))

    def __setitem__(self, field: int, vector: Vector) -> None:
        self._builder.store(vector.values, self._address(field), align=4)

    def _address(self, field: int) -> Any:
        return self._builder.gep(self._first, [ir.IntType(32)(field)])

    def constants(self, *values: float) -> Vector:
        """These values, repeated to fill a vector."""
        lanes = [float(value) for value in values] * (self._type.count // len(values))
        return Vector(self._builder, ir.Constant(self._type, lanes))

    def spread(self, scalar: Any) -> Vector:
        """A value that is known only at run time, in every lane."""
        empty = ir.Constant(self._type, ir.Undefined)
        first = self._builder.insert_element(empty, scalar, ir.IntType(32)(0))
        return Vector(self._builder, first).shuffled([0] * self._type.count)
