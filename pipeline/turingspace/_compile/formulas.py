"""Generated formulas as C functions, whose arguments are all pointers to doubles.

Their source is Python, but only arithmetic, the functions of `math`, and loops over `range`. It is translated straight
for LLVM. That takes tenths of a second where Numba takes seconds, so a model's machine code needs no cache.
"""

import ast
import functools
import hashlib
import math
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from turingspace._compile.exponential import exponentials
from turingspace._compile.gate import IS_PLAIN_PYTHON
from turingspace._compile.plain import functions as plain

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_FUSED = ("contract",)  # As in kernels, a product and a sum may be fused, and nothing else is reordered.
_ARITHMETIC = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_COMPARISONS = {ast.Eq: "==", ast.Lt: "<", ast.Gt: ">", ast.GtE: ">="}
_WHOLE_ARITHMETIC = {ast.Add: "add", ast.Mult: "mul"}
_BUILT_INTO_LLVM = {"sqrt", "fabs", "copysign", "exp", "log", "sin", "cos", "pow"}  # The C library has the others.


def addresses(source: str) -> dict[str, int]:
    """Compile each function of the source, and return their addresses by name. They hold in this process alone."""
    if IS_PLAIN_PYTHON:
        return plain.addresses(source)
    with global_compiler_lock:
        return _compile(source)


@functools.cache
def _engine() -> tuple[Any, Any]:
    """Return LLVM's description of this processor, and what loads machine code. Each is large, so all models share."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    processor = {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    machine = llvm.Target.from_default_triple().create_target_machine(**processor, opt=2, jit=True)
    return machine, llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


@functools.cache  # Machine code is never unloaded, for its addresses may be kept anywhere. It takes a few pages.
def _compile(source: str) -> dict[str, int]:
    module, definitions = ir.Module(), []
    for node in ast.parse(source).body:
        if not isinstance(node, ast.FunctionDef):
            raise _unknown(node)
        definitions.append(node)
    own = hashlib.sha256(source.encode()).hexdigest()[:16]
    symbols = {definition.name: f"{definition.name}_{own}" for definition in definitions}
    for definition in definitions:
        _Function(module, definition, symbols[definition.name])
    machine, engine = _engine()
    with llvm.create_context() as context, llvm.parse_assembly(str(module), context) as parsed:
        parsed.triple, parsed.data_layout = machine.triple, str(machine.target_data)
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization, options.slp_vectorization = True, False
        with llvm.create_pass_builder(machine, options) as passes, passes.getModulePassManager() as manager:
            manager.run(parsed, passes)
        engine.add_object_file(llvm.ObjectFileRef.from_data(machine.emit_object(parsed)))
    engine.finalize_object()
    return {name: engine.get_function_address(symbol) for name, symbol in symbols.items()}


def _unknown(node: ast.AST) -> NotImplementedError:
    return NotImplementedError(f"Generated code cannot hold: {ast.unparse(node)}")


class _Function:
    """Each name is assigned once, so it simply stands for its value. No two arguments may overlap."""

    def __init__(self, module: ir.Module, definition: ast.FunctionDef, symbol: str) -> None:
        names = [argument.arg for argument in definition.args.args]
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [ir.PointerType()] * len(names)), symbol)
        for argument in function.args:
            argument.add_attribute("noalias")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.known: dict[str, Any] = {"inf": _DOUBLE(math.inf), "nan": _DOUBLE(math.nan)}
        self.known |= dict(zip(names, function.args, strict=True))
        self.statements(definition.body)
        self.builder.ret_void()

    def statements(self, body: list[ast.stmt]) -> None:
        for statement in body:
            match statement:
                case ast.Assign(targets=[ast.Name(id=name)], value=value):
                    self.known[name] = self.value(value)
                case ast.Assign(targets=[ast.List(elts=targets)], value=ast.Call(ast.Name("exp"), arguments)):
                    values = exponentials(self.builder, [self.value(argument) for argument in arguments])
                    self.known |= zip(map(ast.unparse, targets), values, strict=True)  # [a, b] = exp(u, v)
                case ast.Assign(targets=[ast.Subscript() as target], value=value):
                    self.builder.store(self.value(value), self.address(target))
                case ast.For(ast.Name(name), ast.Call(ast.Name("range"), [count]), inner, orelse=[]):
                    self.loop(name, self.index(count), inner)
                case ast.Pass():
                    pass
                case _:
                    raise _unknown(statement)

    def loop(self, name: str, count: Any, body: list[ast.stmt]) -> None:
        """The body may not assign a name that was assigned before it, as a running sum would."""
        builder, before, outside = self.builder, self.builder.block, dict(self.known)
        inside, after = builder.append_basic_block(), builder.append_basic_block()
        builder.cbranch(builder.icmp_signed(">", count, _INDEX(0)), inside, after)
        builder.position_at_end(inside)
        counter = self.known[name] = builder.phi(_INDEX)
        self.statements(body)
        for changed in (name for name, value in outside.items() if self.known[name] is not value):
            raise NotImplementedError(f"A generated loop assigns '{changed}' again.")
        self.known = outside
        following = builder.add(counter, _INDEX(1), flags=["nsw"])
        counter.add_incoming(_INDEX(0), before)
        counter.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, count), inside, after)
        builder.position_at_end(after)

    def address(self, node: ast.Subscript) -> Any:
        return self.builder.gep(self.value(node.value), [self.index(node.slice)], inbounds=True, source_etype=_DOUBLE)

    def index(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=number):
                return _INDEX(number)
            case ast.BinOp(left=left, op=operator, right=right):
                combine = getattr(self.builder, _WHOLE_ARITHMETIC[type(operator)])
                return combine(self.index(left), self.index(right), flags=["nsw"])
        return self.value(node)

    def value(self, node: ast.expr) -> Any:
        builder = self.builder
        match node:
            case ast.Name(id=name):
                return self.known[name]
            case ast.Constant(value=int(number) | float(number)):
                return _DOUBLE(float(number))
            case ast.Subscript():
                return builder.load(self.address(node), typ=_DOUBLE)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return builder.fneg(self.value(operand))
            case ast.BinOp(left=left, op=ast.Pow(), right=ast.Constant(value=int(exponent))) if exponent > 0:
                return self.whole_power(self.value(left), exponent)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return self.call("pow", [self.value(left), self.value(right)])
            case ast.BinOp(op=operator) if type(operator) in _ARITHMETIC:
                return self.chain(node)
            case ast.Compare():
                return builder.uitofp(self.condition(node), _DOUBLE)
            case ast.IfExp(test=test, body=chosen, orelse=other):
                return builder.select(self.condition(test), self.value(chosen), self.value(other))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self.call(name, [self.value(argument) for argument in arguments])
        raise _unknown(node)

    def chain(self, node: ast.expr) -> Any:
        """A sum may have thousands of terms, which is too deep for recursion."""
        steps = []
        while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
            steps.append((getattr(self.builder, _ARITHMETIC[type(node.op)]), node.right))
            node = node.left
        total = self.value(node)
        for operation, operand in reversed(steps):
            total = operation(total, self.value(operand), flags=_FUSED)
        return total

    def condition(self, node: ast.expr) -> Any:
        """It is a comparison of two doubles, or `members & bit`."""
        match node:
            case ast.BinOp(members, ast.BitAnd(), bit):
                return self.builder.icmp_unsigned(
                    "!=", self.builder.and_(self.index(members), self.index(bit)), _INDEX(0)
                )
            case ast.Compare(left, [sign], [right]) if type(sign) in _COMPARISONS:
                return self.builder.fcmp_ordered(_COMPARISONS[type(sign)], self.value(left), self.value(right))
        raise _unknown(node)

    def whole_power(self, base: Any, exponent: int) -> Any:
        if exponent == 1:
            return base
        half = self.whole_power(base, exponent // 2)
        square = self.builder.fmul(half, half, flags=_FUSED)
        return self.builder.fmul(square, base, flags=_FUSED) if exponent % 2 else square

    def call(self, name: str, arguments: list[Any]) -> Any:
        builder, first, name = self.builder, arguments[0], "fabs" if name == "abs" else name
        if name == "int":
            return builder.fptosi(first, _INDEX)
        if name == "sign":  # It keeps a 0, and NaN too.
            nonzero = builder.fcmp_ordered("!=", first, _DOUBLE(0.0))
            return builder.select(nonzero, self.call("copysign", [_DOUBLE(1.0), first]), first)
        if name in ("min", "max"):
            for other in arguments[1:]:
                first = builder.select(builder.fcmp_ordered("<" if name == "min" else ">", other, first), other, first)
            return first
        if not callable(getattr(math, name, None)):  # It would be linked to the address 0.
            raise NotImplementedError(f"Generated code calls '{name}', which is no function of `math`.")
        symbol = f"llvm.{name}.f64" if name in _BUILT_INTO_LLVM else name
        if symbol not in builder.module.globals:
            function = ir.Function(builder.module, ir.FunctionType(_DOUBLE, [_DOUBLE] * len(arguments)), symbol)
            function.attributes.add("readnone")
        return builder.call(builder.module.globals[symbol], arguments)
