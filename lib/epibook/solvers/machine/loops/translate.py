"""Read a Python function, and write what it does in LLVM's assembly.

The function is run once, on stand-ins for its arguments. So all that is known beforehand is worked
out by Python itself: each call is written out in place, and so is each turn of a loop over a tuple.
A name keeps the kind of its first value, so a sum starts from 0.0 and not from 0.
"""

import ast
import builtins
import inspect
import operator
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn

from .values import WHOLE, ArrayValue, Code, Value, Variable
from .words import WORDS

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.Pow: operator.pow,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
    ast.USub: operator.neg, ast.Not: lambda value: value == 0,
}  # fmt: skip


def translate_call(code: Code, function: Any, arguments: Sequence[Any]) -> Any:
    """Add the work of a call to the code, and give its result."""
    if function in WORDS:
        return WORDS[function](code, *arguments)
    if inspect.isfunction(function):
        return _Call(code, function, arguments).run()
    return function(*arguments)  # a named tuple, or `enumerate` of what is known


@cache
def _definitions(module: str) -> dict[str, ast.FunctionDef]:
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    return {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}


@cache
def _changing(definition: ast.FunctionDef) -> set[str]:
    """List the names that are given a value in more than one place."""
    given = Counter(argument.arg for argument in definition.args.args)
    for node in ast.walk(definition):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            given[node.id] += 1
    return {name for name, places in given.items() if places > 1}


class _Call:
    def __init__(self, code: Code, function: Any, arguments: Sequence[Any]) -> None:
        self.code, self.function = code, function
        self.definition = _definitions(function.__module__)[function.__name__]
        self.names: dict[str, Any] = {}
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` lead
        self.result: Variable | None = None
        self.end = code.label()
        for name, value in zip(self.definition.args.args, arguments, strict=True):
            self.assign(ast.Name(name.arg), value)

    def run(self) -> Any:
        self.do_all(self.definition.body)
        self.code.mark(self.end)
        return self.result.read() if self.result else None

    def do_all(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            try:
                self.do(statement)
            except Exception as error:
                error.add_note(f"in {self.function.__name__}, line {statement.lineno}")
                raise

    def do(self, statement: ast.stmt) -> None:
        code = self.code
        match statement:
            case ast.Expr(value):
                self.value_of(value)
            case ast.Assign([target], value):
                self.assign(target, self.value_of(value))
            case ast.AugAssign(target, sign, value):
                self.assign(target, self.value_of(ast.BinOp(target, sign, value)))
            case ast.If(test, body, otherwise):
                with self.either(self.value_of(test)) as turn_to_else:
                    self.do_all(body)
                    turn_to_else()
                    self.do_all(otherwise)
            case ast.While(test, body, []):
                again, done = code.label(), code.label()
                code.mark(again)
                code.jump_unless(self.value_of(test), done)
                self.one_turn(body, done)
                code.jump(again)
                code.mark(done)
            case ast.For(target, ast.Call(ast.Name("range"), limits), body, []):
                self.count(target, [self.value_of(each) for each in limits], body, lambda i: i)
            case ast.For(target, things, body, []):
                self.for_each(target, self.value_of(things), body)
            case ast.Continue():
                code.jump(self.loops[-1][0])
            case ast.Break():
                code.jump(self.loops[-1][1])
            case ast.Return(value):
                if value:
                    result = self.value_of(value)
                    self.result = self.result or Variable(code, result)
                    self.result.write(result)
                code.jump(self.end)
            case _:
                _refuse(statement)

    @contextmanager
    def either(self, condition: Any) -> Iterator[Callable[[], None]]:
        """Write one branch, call what this gives, and write the other."""
        otherwise, done = self.code.label(), self.code.label()

        def turn_to_else() -> None:
            self.code.jump(done)
            self.code.mark(otherwise)

        self.code.jump_unless(condition, otherwise)
        yield turn_to_else
        self.code.mark(done)

    def one_turn(self, body: list[ast.stmt], done: str) -> None:
        self.loops.append((self.code.label(), done))
        self.do_all(body)
        self.code.mark(self.loops.pop()[0])

    def count(
        self, target: ast.expr, limits: list[Any], body: list[ast.stmt], pick: Callable[[Any], Any]
    ) -> None:
        """Loop over `range(*limits)`, whose step must be known beforehand."""
        code, again, done = self.code, self.code.label(), self.code.label()
        start, stop, step = [0, *limits, 1] if len(limits) == 1 else [*limits, 1][:3]
        counter = Variable(code, 0)
        counter.write(start)
        code.mark(again)
        i = counter.read()
        code.jump_unless(i < code.lift(stop, WHOLE) if step > 0 else i > stop, done)
        self.assign(target, pick(i))
        self.one_turn(body, done)
        counter.write(i + step)
        code.jump(again)
        code.mark(done)

    def for_each(self, target: ast.expr, things: Any, body: list[ast.stmt]) -> None:
        if isinstance(things, ArrayValue):
            self.count(target, [things.shape[0]], body, things.__getitem__)
            return
        done = self.code.label()
        for thing in things:
            self.assign(target, thing)
            self.one_turn(body, done)
        self.code.mark(done)

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name) if name in _changing(self.definition):
                if name not in self.names:
                    self.names[name] = Variable(self.code, value)
                self.names[name].write(value)
            case ast.Name(name):
                self.names[name] = value
            case ast.Subscript(array, index):
                self.value_of(array)[self.value_of(index)] = value
            case ast.Tuple(parts):
                if isinstance(value, ArrayValue):
                    value = [value[i] for i in range(len(parts))]
                for part, its_value in zip(parts, value, strict=True):
                    self.assign(part, its_value)
            case _:
                _refuse(target)

    def value_of(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                for known in (self.names, self.function.__globals__, vars(builtins)):
                    if name in known:
                        found = known[name]
                        return found.read() if isinstance(found, Variable) else found
                raise NameError(f"{name} has no value yet.")
            case ast.Attribute(owner, name):
                return getattr(self.value_of(owner), name)
            case ast.Subscript(array, index):
                return self.value_of(array)[self.value_of(index)]
            case ast.Tuple(parts):
                return tuple(map(self.value_of, parts))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self.value_of(operand))
            case ast.BinOp(a, sign, b) | ast.Compare(a, [sign], [b]) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](self.value_of(a), self.value_of(b))
            case ast.Compare(a, [first, *signs], [b, *others]) if signs:
                tests = ast.Compare(a, [first], [b]), ast.Compare(b, signs, others)
                return self.all_or_any(ast.And(), tests)
            case ast.BoolOp(sign, tests):
                return self.all_or_any(sign, tests)
            case ast.IfExp(test, yes, no):
                return self.one_of(test, yes, no)
            case ast.Call(function, arguments, []):
                values = [self.value_of(each) for each in arguments]
                return translate_call(self.code, self.value_of(function), values)
        _refuse(node)

    def one_of(self, test: ast.expr, yes: ast.expr, no: ast.expr) -> Any:
        with self.either(self.value_of(test)) as turn_to_else:
            result = Variable(self.code, first := self.value_of(yes))
            result.write(first)
            turn_to_else()
            result.write(self.value_of(no))
        return result.read()

    def all_or_any(self, sign: ast.boolop, tests: Sequence[ast.expr]) -> Value:
        """Stop at the first test that settles it, as Python does. The result is True or False."""
        result, done = Variable(self.code, False), self.code.label()
        for test in tests:
            result.write(holds := self.code.truth(self.value_of(test)))
            self.code.jump_unless(holds if isinstance(sign, ast.And) else holds == 0, done)
        self.code.mark(done)
        return result.read()


def _refuse(node: ast.AST) -> NoReturn:
    raise TypeError(f"A loop cannot hold this: {ast.unparse(node)}")
