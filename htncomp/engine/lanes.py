"""Vector code for a sum of any number of products, which the compiler cannot work out from a plain loop.

Numba's cache watches only kernel.py, so change that file too when you change this one.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INDEX = ir.IntType(64)


class _Lanes:
    """Writes instructions on `count` adjacent numbers. The compiler splits them to fit the processor."""

    def __init__(self, builder: Any, count: int) -> None:
        self._builder, self.type = builder, ir.VectorType(ir.DoubleType(), count)

    def _pointer(self, data: Any, index: Any) -> Any:
        return self._builder.bitcast(self._builder.gep(data, [index]), self.type.as_pointer())

    def load(self, data: Any, index: Any) -> Any:
        return self._builder.load(self._pointer(data, index), align=8)

    def store(self, value: Any, data: Any, index: Any) -> None:
        self._builder.store(value, self._pointer(data, index), align=8)

    def repeated(self, number: Any) -> Any:
        first = self._builder.insert_element(self.type(None), number, _INDEX(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self.type.count)(None))

    def finished(self, x: Any, finish: Any) -> Any:
        """As the kernel's `_finish`."""
        builder = self._builder
        scale, low, high, nan = map(self.repeated, cgutils.unpack_tuple(builder, finish))
        x = builder.fmul(x, scale)
        x = builder.select(builder.fcmp_ordered("<", x, low), low, x)
        x = builder.select(builder.fcmp_ordered(">", x, high), high, x)
        return builder.select(builder.fcmp_unordered("uno", x, x), nan, x)


def lane_sum(count: int) -> Any:
    """A compiled function that sets m[to + at :][:count] to the finished sum of `terms`, in their order.

    `bounds` has the first of the terms weighted by a register, the first weighted by one of `constants`, and the end.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        m, terms, constants = (context.make_array(signature.args[i])(context, builder, args[i]).data for i in range(3))
        bounds, width, to, at, finish = args[3:]
        begin, middle, end = cgutils.unpack_tuple(builder, bounds)
        lanes = _Lanes(builder, count)
        total = cgutils.alloca_once_value(builder, lanes.type(None))

        def field(term: Any, column: int) -> Any:
            index = builder.add(builder.mul(term, _INDEX(4)), _INDEX(column))
            return builder.zext(builder.load(builder.gep(terms, [index])), _INDEX)

        def register(row: Any) -> Any:
            return lanes.load(m, builder.add(builder.mul(row, width), at))

        def constant(index: Any) -> Any:
            return lanes.repeated(builder.load(builder.gep(constants, [index])))

        for start, stop, weight in ((begin, middle, register), (middle, end, constant)):
            with cgutils.for_range(builder, stop, start=start) as loop:
                product = builder.fmul(register(field(loop.index, 1)), weight(field(loop.index, 2)))
                builder.store(builder.fadd(builder.load(total), product), total)
        lanes.store(lanes.finished(builder.load(total), finish), m, builder.add(to, at))

    def typed(
        _: Any, m: Any, terms: Any, constants: Any, bounds: Any, width: Any, to: Any, at: Any, finish: Any
    ) -> Any:
        return types.void(m, terms, constants, bounds, width, to, at, finish), generate

    return intrinsic(typed)


def _eight_sums(_: Any, m: Any, at: Any, rounds: Any) -> Any:
    """Eight running sums of the numbers from m[at], each taking every eighth."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, lanes = context.make_array(m)(context, builder, args[0]).data, _Lanes(builder, 8)
        total = cgutils.alloca_once_value(builder, lanes.type(None))
        with cgutils.for_range(builder, args[2]) as loop:
            numbers = lanes.load(data, builder.add(args[1], builder.mul(loop.index, _INDEX(8))))
            builder.store(builder.fadd(builder.load(total), numbers), total)
        sums = [builder.extract_element(builder.load(total), _INDEX(lane)) for lane in range(8)]
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float64, 8)(m, at, rounds), generate


eight_sums: Any = intrinsic(_eight_sums)
