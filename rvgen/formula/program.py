"""A tree as a list of primitive steps, which can run on any kind of number."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from rvgen.errors import ParameterError
from rvgen.formula import constant
from rvgen.formula.exact import Number
from rvgen.formula.operation import Composite, Primitive
from rvgen.formula.operations import OPERATIONS, PRIMITIVES
from rvgen.formula.steps import Step, StepList
from rvgen.formula.syntax import Node, error_at, parse

Value = TypeVar("Value")


def on_doubles(operation: Primitive, *arguments: Any) -> Any:
    return operation.value(*arguments)


class Program:
    def __init__(self, text: str, variable: str | None = None, tree: Node | None = None) -> None:
        """`tree` is a part of the text that is parsed already, with any variables."""
        lowering = _Lowering(text)
        result = lowering.index(lowering.lower(tree or parse(text, variable)))
        self._take(lowering.steps, result)

    def _take(self, builder: StepList, result: int) -> None:
        needed = {result: result}  # Each step that counts, and the last step that reads it.
        for index in range(result, -1, -1):
            if index in needed:
                for argument in builder.steps[index].arguments:
                    needed.setdefault(argument, index)
        self._steps = [(index, builder.steps[index]) for index in sorted(needed)]
        self._last_use = needed

    def run(
        self,
        x: Value | dict[str, Value],
        number: Callable[[float], Value],
        on: Callable[..., Value],
    ) -> Value:
        """The result at x, where `number` makes a constant and `on` performs a `Primitive`."""
        values: dict[int, Value] = {}
        for index, step in self._steps:
            if step.arguments:
                arguments = map(values.__getitem__, step.arguments)
                values[index] = on(PRIMITIVES[step.operation], *arguments)
            elif step.operation == "variable":
                values[index] = x[step.name] if isinstance(x, dict) else x
            else:
                values[index] = number(step.number)
            for argument in step.arguments:
                if self._last_use[argument] == index:
                    values.pop(argument, None)
        return values[index]

    def shifted(self, origin: float, ends: tuple[float, float]) -> "Program":
        """The same function of t = x - origin, with its linear parts worked out exactly.

        So (x - 1e15)/3 keeps all its digits between the doubles of x. A linear part whose root
        rounds to one of `ends` is taken to be 0 exactly there.
        """
        builder = StepList()
        t = builder.add(Step("variable"))

        def index(value: _Line | int) -> int:
            if isinstance(value, int):
                return value
            if not value.slope:
                return builder.number(float(value.intercept))
            root = -value.intercept / value.slope
            root = Fraction(float(root)) if float(root) in ends else root
            distance = builder.primitive("+", t, builder.number(float(Fraction(origin) - root)))
            return builder.scaled("*", distance, builder.number(float(value.slope)))

        def on(operation: Primitive, *arguments: _Line | int) -> _Line | int:
            name = operation.name
            return _linear(name, arguments) or builder.plain(name, *map(index, arguments))

        x: _Line | int = _Line(Fraction(1), Fraction(0))
        result = self.run(x, lambda value: _Line(Fraction(0), Fraction(value)), on)
        program = copy(self)
        program._take(builder, index(result))
        return program


class _Line(NamedTuple):
    slope: Fraction
    intercept: Fraction


def _linear(operation: str, arguments: tuple[_Line | int, ...]) -> _Line | None:
    """The result of a step, if it is a line whose slope and root are well within doubles."""
    match operation, arguments:
        case "+", (_Line(a, b), _Line(c, d)):
            line = _Line(a + c, b + d)
        case "negate", (_Line(a, b),):
            line = _Line(-a, -b)
        case "*", (_Line(a, b), _Line(c, d)) if not (a and c):
            line = _Line(a * d + b * c, b * d)
        case "/", (_Line(a, b), _Line(c, d)) if d and not c:
            line = _Line(a / d, b / d)
        case _:
            return None
    numbers = line.slope, line.intercept / (line.slope or 1)
    return line if all(not each or 1e-307 < abs(each) < 1e307 for each in numbers) else None


class _Lowered(NamedTuple):
    """Either a step's index, or a constant that is still exact."""

    step: int = -1
    constant: Number | None = None


class _Lowering:
    """Turns a tree into steps, and works out its constant parts exactly."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.steps = StepList()
        self.known: dict[int, _Lowered] = {}

    def index(self, part: _Lowered) -> int:
        return part.step if part.constant is None else self.steps.number(float(part.constant))

    def lower(self, node: Node) -> _Lowered:
        if node.operation == "variable":
            return _Lowered(self.steps.add(Step("variable", name=node.text)))
        if id(node) not in self.known:
            parts = list(map(self.lower, node.arguments))
            if node.operation == "round":
                constant.places(node, parts[1].constant, self.text)
            self.known[id(node)] = self.fold(node, parts) or self.expand(node, parts)
        return self.known[id(node)]

    def fold(self, node: Node, parts: list[_Lowered]) -> _Lowered | None:
        """A constant's value. One beyond doubles, such as gamma(200), is left as steps."""
        values = [part.constant for part in parts if part.constant is not None]
        if len(values) < len(parts):
            return None
        with suppress(ParameterError, OverflowError):
            value = constant.apply(node, values, self.text)
            exact_zero = value == 0 and not isinstance(value, float)
            if abs(float(value)) > (1e-300 if parts else 0) or exact_zero:
                return _Lowered(constant=value)
        if not parts:
            raise error_at(self.text, node.place, "a number that doubles cannot hold")
        return None

    def expand(self, node: Node, parts: list[_Lowered]) -> _Lowered:
        operation, arguments = OPERATIONS[node.operation], map(self.index, parts)
        if isinstance(operation, Composite):
            return _Lowered(operation.expansion(self.steps, *arguments))
        return _Lowered(self.steps.primitive(operation.name, *arguments))
