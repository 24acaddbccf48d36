"""A list of primitive steps, each worked out once. Forms that would lose digits are replaced.

A step is known by its index. A test is a step that gives 1 or 0.
"""

import math
from typing import NamedTuple


class Step(NamedTuple):
    # A primitive's name, "number" or "variable".
    operation: str
    arguments: tuple[int, ...] = ()  # Indices of earlier steps.
    number: float = 0.0
    name: str = ""  # Of a variable.


class StepList:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.indices: dict[Step, int] = {}
        self.zero, self.one = self.number(0.0), self.number(1.0)
        self.tests = {self.zero, self.one}

    def add(self, step: Step) -> int:
        if step not in self.indices:
            self.indices[step] = len(self.steps)
            self.steps.append(step)
        return self.indices[step]

    def number(self, value: float) -> int:
        return self.add(Step("number", number=value))

    def plain(self, operation: str, *arguments: int) -> int:
        return self.add(Step(operation, arguments))

    def primitive(self, operation: str, *arguments: int) -> int:
        """The step, or a better form of it."""
        match operation, arguments:
            case "+", (a, b):
                return self.sum(a, b)
            case "negate", (a,):
                return self.negate(a)
            case (("*" | "/"), (a, b)):
                return self.scaled(operation, a, b)
            case "^", (a, b) if a == self.number(math.e):
                return self.plain("exp", b)
            case "log", (a,) if self.steps[a].operation == "+" and self.one in self.parts(a):
                first, second = self.parts(a)
                return self.plain("log1p", second if first == self.one else first)
            case "if", (condition, a, b):
                return self.choice(condition, a, b)
        return self.plain(operation, *arguments)

    # The expansions of the composite operations

    def difference(self, a: int, b: int) -> int:
        return self.sum(a, self.negate(b))

    def ceiling(self, a: int) -> int:
        return self.negate(self.plain("floor", self.negate(a)))

    def quotient(self, a: int, b: int) -> int:
        return self.plain("floor", self.plain("/", a, b))

    def remainder(self, a: int, b: int) -> int:
        return self.difference(a, self.plain("*", b, self.quotient(a, b)))

    def rounded(self, a: int, places_step: int) -> int:
        """Halves go to the even neighbour."""
        places = int(self.steps[places_step].number)
        unit, two = self.number(float(10 ** abs(places))), self.number(2.0)
        there, back = ("*", "/") if places >= 0 else ("/", "*")
        raised = self.sum(self.scaled(there, a, unit), self.number(0.5))
        nearest = self.plain("floor", raised)
        even = self.plain("*", two, self.quotient(nearest, two))
        return self.scaled(back, self.choice(self.greater(raised, nearest), nearest, even), unit)

    def sign(self, a: int) -> int:
        return self.difference(self.greater(a, self.zero), self.less(a, self.zero))

    def least(self, a: int, b: int) -> int:
        return self.plain("if", self.less(a, b), a, b)

    def greatest(self, a: int, b: int) -> int:
        return self.plain("if", self.greater(a, b), a, b)

    def greater(self, a: int, b: int) -> int:
        return self.test(self.plain("positive", self.difference(a, b)))

    def at_least(self, a: int, b: int) -> int:
        return self.test(self.plain("nonnegative", self.difference(a, b)))

    def less(self, a: int, b: int) -> int:
        return self.greater(b, a)

    def at_most(self, a: int, b: int) -> int:
        return self.at_least(b, a)

    def unequal(self, a: int, b: int) -> int:
        return self.test(self.plain("positive", self.plain("abs", self.difference(a, b))))

    def equal(self, a: int, b: int) -> int:
        return self.opposite(self.unequal(a, b))

    def opposite(self, a: int) -> int:
        return self.test(self.choice(a, self.zero, self.one))

    def both(self, a: int, b: int) -> int:
        return self.test(self.choice(a, self.truth(b), self.zero))

    def either(self, a: int, b: int) -> int:
        return self.test(self.choice(a, self.one, self.truth(b)))

    # Their parts

    def test(self, a: int) -> int:
        """Notes that the step is a test."""
        self.tests.add(a)
        return a

    def choice(self, condition: int, a: int, b: int) -> int:
        return self.plain("if", self.truth(condition), a, b)

    def truth(self, a: int) -> int:
        return a if a in self.tests else self.unequal(a, self.zero)

    def parts(self, a: int) -> tuple[int, ...]:
        return self.steps[a].arguments

    def negate(self, a: int) -> int:
        step = self.steps[a]
        if step.operation == "number":
            return self.number(0.0 - step.number)
        return step.arguments[0] if step.operation == "negate" else self.plain("negate", a)

    def sum(self, a: int, b: int) -> int:
        for number, other in (a, b), (b, a):
            if number == self.zero:
                return other
            if number == self.number(-1.0) and (step := self.less_one(other)):
                return step
            if number == self.one and (step := self.less_one(self.negate(other))):
                return self.negate(step)
        return self.plain("+", a, b)

    def less_one(self, a: int) -> int | None:
        """a - 1 in a form that is accurate where a is near 1, if there is such a form."""
        match self.steps[a]:
            case Step("exp", (x,)):
                return self.plain("expm1", x)
            case Step("^", (base, x)) if self.steps[base].number > 0:
                # Only near x = 0, so that 2^3 - 1 stays exact.
                power = self.plain("*", self.plain("log", base), x)
                near = self.less(self.plain("abs", power), self.number(0.25))
                plain = self.plain("+", a, self.number(-1.0))
                return self.plain("if", near, self.plain("expm1", power), plain)
            case Step("cos", (x,)):
                sine = self.plain("sin", self.plain("*", self.number(0.5), x))
                return self.plain("*", self.number(-2.0), self.plain("^", sine, self.number(2.0)))
        return None

    def scaled(self, operation: str, a: int, b: int) -> int:
        """A false test makes a whole product 0, even (x > 0) * sqrt(x) at x = -1."""
        guards = []
        factors = [a, b]
        for position in range(2 if operation == "*" else 1):
            step = self.steps[factor := factors[position]]
            if factor in self.tests and step.operation != "number":
                guards.append(factor)
                factors[position] = self.one
            elif step.operation == "if" and step.arguments[2] == self.zero:
                guards.append(step.arguments[0])
                factors[position] = step.arguments[1]
        if factors[1] == self.one or (factors[0] == self.one and operation == "*"):
            result = factors[0] if factors[1] == self.one else factors[1]
        else:
            result = self.plain(operation, *factors)
        if not guards:
            return result
        guard = guards[0] if len(guards) == 1 else self.both(*guards)
        return self.plain("if", guard, result, self.zero)
