"""Numbers that hold one value for each of several cells, and are computed in the processor's vector registers.

Arithmetic works as on floats, and a comparison gives a mask. A kernel that chooses with `where` and branches on
`anywhere` compiles for lanes and for plain floats alike. Every lane runs the same instructions, so a cell's result
does not depend on its neighbours.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numba.np.arrayobj import populate_array

from turingspace._compile.gate import intrinsic
from turingspace._compile.plain import lanes as plain
from turingspace._compile.stack import on_stack

WIDTH = plain.WIDTH

Lanes = Any  # This is WIDTH floats, or a single one.
Mask = Any  # This is WIDTH booleans, or a single one.

_INDEX = ir.IntType(32)


class _Wide(types.Type):
    """Numba's type for WIDTH values of one kind. A single value converts to it by being repeated."""

    def __init__(self, element: types.Type) -> None:
        self.element = element
        super().__init__(f"{WIDTH} x {element}")

    def can_convert_from(self, context: Any, other: types.Type) -> Conversion | None:
        single = types.Boolean if self.element == types.boolean else (types.Float, types.Integer)
        return Conversion.safe if isinstance(other, single) else None


_LANES, _MASK = _Wide(types.float64), _Wide(types.boolean)


@register_model(_Wide)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Wide) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), WIDTH))


@lower_cast(types.Number, _Wide)
@lower_cast(types.Boolean, _Wide)
def _repeat(context: Any, builder: Any, single: types.Type, wide: _Wide, value: Any) -> Any:
    empty = context.get_value_type(wide)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, single, wide.element), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INDEX, WIDTH)(None))


def _define(function: Any, result: _Wide, kinds: tuple[_Wide, ...], emit: Callable[..., Any]) -> None:
    """Let a function take these kinds, of which all but one may be single values."""

    @type_callable(function)
    def typed(context: Any) -> Any:
        def check(a: Any, b: Any = None) -> Any:
            return result(*kinds) if kinds[0] in (a, b) and len(kinds) == 1 + (b is not None) else None

        return check

    lower_builtin(function, *[_Wide] * len(kinds))(lambda context, builder, signature, values: emit(builder, *values))


def _llvm(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [value])


for _name, _method in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _LANES, (_LANES, _LANES), getattr(ir.IRBuilder, _method))
for _name, _method in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_", "xor": "xor"}.items():
    _define(getattr(operator, _name), _MASK, (_MASK, _MASK), getattr(ir.IRBuilder, _method))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _MASK, (_LANES, _LANES), lambda b, x, y, s=_sign: b.fcmp_ordered(s, x, y))
_define(operator.invert, _MASK, (_MASK,), lambda builder, mask: builder.xor(mask, mask.type([1] * WIDTH)))
_define(operator.neg, _LANES, (_LANES,), ir.IRBuilder.fneg)
_define(abs, _LANES, (_LANES,), lambda builder, value: _llvm(builder, "fabs", value))
_define(math.sqrt, _LANES, (_LANES,), lambda builder, value: _llvm(builder, "sqrt", value))


@intrinsic(plain.where)
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Choose between two values lane by lane, as `numpy.where` does."""
    kind = _LANES if isinstance(condition, _Wide) or _LANES in (chosen, other) else types.float64
    return kind(condition, kind, kind), lambda context, builder, signature, values: builder.select(*values)


@intrinsic(plain.above_cube_root)
def above_cube_root(_: Any, positive: Any) -> Any:
    """Return a value up to 7% above the cube root. Dividing a float's bits by 3 nearly divides its logarithm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = positive == _LANES
        whole = ir.VectorType(ir.IntType(64), WIDTH) if wide else ir.IntType(64)
        three, offset = (whole([number] * WIDTH if wide else number) for number in (3, plain.TWO_THIRDS_OF_ONE))
        third = builder.udiv(builder.bitcast(values[0], whole), three)
        return builder.bitcast(builder.add(third, offset), values[0].type)

    return positive(positive), generate


@intrinsic(plain.anywhere)
def anywhere(_: Any, mask: Any) -> Any:
    """Return whether a mask holds in any lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH if mask == _MASK else 1))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), generate


@intrinsic(plain.members)
def members(_: Any, mask: Any) -> Any:
    """Return the set of lanes in which a mask holds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(_MASK), generate


@intrinsic(plain.wide_vector, prefer_literal=True)
def wide_vector(_: Any, length: Any) -> Any:
    return on_stack(_LANES, length)


@intrinsic(plain.wide_matrix, prefer_literal=True)
def wide_matrix(_: Any, rows: Any, columns: Any) -> Any:
    return on_stack(_LANES, rows, columns)


@intrinsic(plain.vector_like, prefer_literal=True)
def vector_like(_: Any, array: Any, length: Any) -> Any:
    """Make a stack vector of lanes or of floats, whichever the array holds."""
    made = on_stack(array.dtype, length)
    return made and (made[0].return_type(array, length), made[1])


def _viewed(array: Any, element: types.Type) -> Any:
    """View the memory of a contiguous array as a vector of another element."""
    kind = types.Array(element, 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view, given = context.make_array(kind)(context, builder), context.make_array(array)(context, builder, values[0])
        size = context.get_constant(types.intp, context.get_abi_sizeof(context.get_data_type(element)))
        length = builder.udiv(builder.mul(given.nitems, given.itemsize), size)
        populate_array(view, builder.bitcast(given.data, view.data.type), [length], [size], size, meminfo=None)
        return view._getvalue()

    return (kind(array), generate) if array.layout == "C" else None


@intrinsic(plain.as_lanes)
def as_lanes(_: Any, floats: Any) -> Any:
    return _viewed(floats, _LANES)


@intrinsic(plain.as_floats)
def as_floats(_: Any, lanes: Any) -> Any:
    return _viewed(lanes, types.float64)
