"""The one grammar of numbers and formulas: text to a tree, by precedence climbing."""

import re
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from rvgen.errors import ParameterError, counted, suggest
from rvgen.formula.exact import MAX_DIGITS, SQUARE_ROOT, Signature

if TYPE_CHECKING:
    from rvgen.formula.operation import Operation

MAX_LENGTH = 10_000
MAX_NESTING = 60
MAX_HEIGHT = 250  # Of the tree: a sum of n terms is n high.

CONSTANTS = {"pi": 3.141592653589793, "e": 2.718281828459045}
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_OTHER_NAMES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_OTHER_NAMES |= {"where": "if", "ifelse": "if"}
_OTHER_SIGNS = {
    "**": "^",
    "&&": "and",
    "||": "or",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{GREEK SMALL LETTER PI}": "pi",
}
_HINTS = {
    ",": "write a decimal point as '.', and group digits with '_'",
    "=": "give only the right-hand side, and compare with '=='",
    "|": "write abs(...), or 'or'",
    "&": "write 'and'",
    "%": "write a percentage as a fraction, such as 5/100, and a remainder as mod(a, b)",
    ";": "separate arguments with ','",
    "!": "write n! as gamma(n + 1)",
    "?": "write if(condition, a, b)",
    "if": "write if(condition, a, b)",
    "mod": "write mod(a, b)",
    "[": "use round brackets",
    "{": "use round brackets",
}

_OR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 9)
_BINDING = {"or": _OR, "and": _AND, "+": _ADD, "-": _ADD, "*": _MULTIPLY, "/": _MULTIPLY}
_BINDING |= {"//": _MULTIPLY, "^": _POWER} | dict.fromkeys(COMPARISONS, _COMPARE)

# It would read as a subtraction or a division.
DATE = re.compile(
    r"(?:\d{4}([-/])[01]?\d\1[0-3]?\d|[0-3]?\d([-/])[0-3]?\d\2(?:19|20)\d\d)(?![\d.])"
)
_TOKEN = re.compile(
    r"""(?P<number> 0[xX][0-9a-fA-F](_?[0-9a-fA-F])* | 0[oO][0-7](_?[0-7])* | 0[bB][01](_?[01])*
                  | (\d(_?\d)* (\.(\d(_?\d)*)?)? | \.\d(_?\d)*) ([eE][-+]?\d+)? )
      | (?P<name> (?u: [^\W\d_] \w* ) | `[^`]+` )
      | (?P<label> "[^"]*" | '[^']*' )
      | (?P<sign> \*\* | // | [<>=!]= | && | \|\| | \S )""",
    re.VERBOSE | re.ASCII,
)


class Node(NamedTuple):
    """An operation on its arguments. Leaves: number, variable, label, null and the CONSTANTS."""

    operation: str
    place: int
    arguments: tuple["Node", ...] = ()
    value: Fraction = Fraction(0)
    height: int = 1
    # A variable's name, a label without its quotes, or a number as it was typed.
    text: str = ""


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def parse(
    text: str,
    variable: str | None = None,
    columns: Collection[str] | None = None,
    factors: Collection[str] = (),
) -> Node:
    """A formula over `columns` may also have labels, and the functions that only a table has.

    The `factors` are columns even before a bracket, though a function has their name.
    """
    if len(text) > MAX_LENGTH:
        raise ParameterError(f"the text has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    if not text.strip():
        wanted = "a formula" if variable or columns is not None else "a number"
        raise ParameterError(f"expected {wanted}, not {text!r}")
    return _Parser(text, variable, columns, factors).whole()


def names_in(text: str) -> Iterator[str]:
    """The names in a text, with any backquotes, less functions of numbers. It need not parse."""
    for token, after in pairwise(_tokens(text)):
        if token.kind == "name" and not (after.text == "(" and _is_function(token.text, False)):
            yield token.text


def _functions(in_table: bool) -> "Mapping[str, Operation]":
    """They need NumPy, and so are loaded only for a text that has a name in it."""
    from rvgen.formula.operations import FUNCTIONS, TABLE_FUNCTIONS

    return TABLE_FUNCTIONS if in_table else FUNCTIONS


def _has_word(column: str, word: str) -> bool:
    """Whether the column's name would be read as several tokens, with this one among them."""
    return not column.isidentifier() and word.casefold() in re.findall(r"\w+", column.casefold())


def _function(name: str, in_table: bool) -> "Operation | Signature | None":
    return SQUARE_ROOT if name == SQUARE_ROOT.name else _functions(in_table).get(name)


def _is_function(name: str, in_table: bool = True) -> bool:
    return name.isidentifier() and _function(_OTHER_NAMES.get(name, name), in_table) is not None


def _tokens(text: str) -> list[_Token]:
    tokens = [
        _Token(match.lastgroup or "", _OTHER_SIGNS.get(match[0], match[0]), match.start())
        for match in _TOKEN.finditer(text.replace("\N{NO-BREAK SPACE}", " "))
    ]
    return [*tokens, _Token("end", "", len(text))]


def error_at(text: str, place: int, problem: str, hint: str = "") -> ParameterError:
    """An error that points at a character, and quotes only its surroundings in a long text."""
    start = max(0, place - 30) if len(text) > 60 else 0
    excerpt = text[start : start + 60]
    if start > 0:
        excerpt = f"...{excerpt}"
    if start + 60 < len(text):
        excerpt = f"{excerpt}..."
    where = f"at character {place + 1} of" if place < len(text) else "at the end of"
    return ParameterError(f"{problem} {where} {excerpt!r}" + (f"; {hint}" if hint else ""))


class _Parser:
    def __init__(
        self,
        text: str,
        variable: str | None,
        columns: Collection[str] | None,
        factors: Collection[str],
    ) -> None:
        self.text = text
        self.factors = factors
        self.in_table = columns is not None
        self.variables = columns if columns is not None else [variable] if variable else ()
        self.tokens = _tokens(text)
        self.position = 0
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def error(self, token: _Token, problem: str, hint: str = "") -> ParameterError:
        return error_at(self.text, token.place, problem, hint)

    def unexpected(self, wanted: str) -> ParameterError:
        token = self.next
        if token.kind == "end":
            return self.error(token, f"expected {wanted}")
        starts_operand = token.kind != "sign" or token.text == "("
        hint = _HINTS.get(token.text, "write '*' to multiply" if starts_operand else "")
        return self.error(token, f"unexpected {token.text[:20]!r}", hint)

    def node(self, operation: str, token: _Token, *arguments: Node) -> Node:
        height = 1 + max(argument.height for argument in arguments)
        if height > MAX_HEIGHT:
            raise self.error(token, f"more than {MAX_HEIGHT} operations in a row")
        return Node(operation, token.place, arguments, height=height)

    def whole(self) -> Node:
        tree = self.expression(_OR)
        if self.next.kind != "end":
            raise self.unexpected("an operator")
        return tree

    def expression(self, weakest: int) -> Node:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.error(self.next, f"nesting deeper than {MAX_NESTING}")
        left = self.operand()
        while (binding := self.binding()) >= weakest:
            if binding == _COMPARE:
                left = self.comparisons(left)
            else:
                token = _Token("sign", "*", self.next.place) if self.at_factor() else self.take()
                right = self.expression(binding + (binding != _POWER))
                self.refuse_ambiguous_product(left, token.text)
                left = self.node(token.text, token, left, right)
        self.nesting -= 1
        return left

    def comparisons(self, left: Node) -> Node:
        """a < b < c means a < b and b < c."""
        chain = None
        while self.next.text in COMPARISONS:
            token = self.take()
            right = self.expression(_ADD)
            link = self.node(token.text, token, left, right)
            chain = self.node("and", token, chain, link) if chain else link
            left = right
        return chain or left

    def operand(self) -> Node:
        if self.next.kind == "label" and self.in_table:
            return Node("label", self.next.place, text=self.take().text[1:-1])
        if self.next.kind not in ("number", "name") and self.next.text not in ("(", "+", "-"):
            raise self.unexpected("a number")
        if self.at_variable() and self.next.text != "not":
            return Node("variable", self.next.place, text=self.take().text.strip("`"))
        token = self.take()
        if token.kind == "number":
            if self.in_table:
                self.refuse_bare_date(token)
            return Node("number", token.place, value=self.literal(token), text=token.text)
        if token.text == "(":
            inside = self.expression(_OR)
            self.close()
            return inside
        if token.text == "+":
            return self.expression(_SIGN)
        if token.text == "-":
            return self.node("negate", token, self.expression(_SIGN))
        if token.text == "not":
            return self.node("not", token, self.expression(_NOT))
        return self.name(token)

    def binding(self) -> int:
        return _MULTIPLY if self.at_factor() else _BINDING.get(self.next.text, 0)

    def at_factor(self) -> bool:
        """Whether a product goes on with no '*', as in 2pi or x(1-x). A mistyped 1e does not."""
        last = self.tokens[self.position - 1]
        # Among columns, two names in a row are more likely a slip than a product.
        two_names = self.in_table and last.kind == self.next.kind == "name"
        if two_names or (not self.variables and last.kind != "number"):
            return False
        if self.next.text == "e":
            return self.tokens[self.position + 1].text == "^"
        if _OTHER_NAMES.get(self.next.text, self.next.text) in ("if", "mod", *_BINDING):
            return False
        return self.next.text in ("(", "pi") or _is_function(self.next.text) or self.at_variable()

    def at_variable(self) -> bool:
        name = self.next.text
        if self.next.kind != "name" or name in CONSTANTS:
            return False
        is_call = _is_function(name) and self.tokens[self.position + 1].text == "("
        return name in self.factors or (not is_call and name.strip("`") in self.variables)

    def refuse_ambiguous_product(self, left: Node, operator: str) -> None:
        """People disagree on 1/2x and e^2x, but not on x^2(1-x) or x^2exp(-x)."""
        if operator not in ("/", "//", "^") or not self.at_factor():
            return
        is_power = operator == "^" and left.operation not in ("number", *CONSTANTS)
        if not (self.variables and is_power) or self.at_variable():
            last = self.tokens[self.position - 1]
            raise self.error(last, "an ambiguous product", "add '*' and brackets")

    def refuse_bare_date(self, token: _Token) -> None:
        if date := DATE.match(self.text, token.place):
            hint = 'write one in quotes, as "2026-01-31"; if this is arithmetic, put spaces in it'
            raise self.error(token, f"{date[0]} looks like a date", hint)

    def refuse_grouped_digits(self, position: int, has_spare: bool) -> None:
        """At a comma between arguments: min(x, 250,000) is not meant as min(x, 250, 0)."""
        before, comma = self.tokens[position - 1 : position + 1]
        group = re.compile(r"(?<=\d),(\d{3})(?!\d)").match(self.text, comma.place)
        if group and before.kind == "number" and (has_spare or group[1][0] == "0"):
            hint = "group digits with '_', and put a space after a comma between arguments"
            raise self.error(comma, "a comma inside a number", hint)

    def literal(self, token: _Token) -> Fraction:
        text = token.text.lower()
        based = text[:2] in ("0x", "0o", "0b")
        digits, _, exponent = (text, "", "") if based else text.partition("e")
        size = len(digits) * (1.21 if text[:2] == "0x" else 1)  # log10(16), rounded up
        if len(exponent) > 9 or size + abs(int(exponent or 0)) > MAX_DIGITS:
            raise self.error(token, f"a number of more than {MAX_DIGITS:,} digits")
        return Fraction(int(text, 0) if based else text.replace("_", ""))

    def name(self, token: _Token) -> Node:
        name = _OTHER_NAMES.get(token.text, token.text)
        if name in CONSTANTS:
            return Node(name, token.place)
        if name == "null" and self.in_table:
            return Node(name, token.place)
        if function := _function(name, self.in_table):
            return self.call(function, token)
        if self.next.text == "(":
            hint = suggest(name, [*_functions(self.in_table), *_OTHER_NAMES])
            if name == "f":
                hint = _HINTS["="]
            raise self.error(token, f"unknown function {name[:20]!r}", hint)
        hint = suggest(name, [*self.variables, *CONSTANTS])
        if spaced := [each for each in self.variables if _has_word(each, name)]:
            hint = f"a name that is not one word goes in backquotes: `{spaced[0]}`"
        elif not hint.startswith("did") and self.in_table:
            hint += ', or put a label in quotes: "a"'
        elif not hint.startswith("did"):
            variable = "".join(self.variables)
            hint = f"the variable is {variable}" if variable else "expected a number"
        raise self.error(token, f"unknown name {name[:20]!r}", hint)

    def call(self, function: "Operation | Signature", token: _Token) -> Node:
        name = function.name
        if self.next.text != "(":
            hint = f"write {token.text}(...)"
            if name == "min":
                hint += "; a formula has no units, so write minutes as seconds, as in 5*60"
            raise self.error(token, f"{token.text} needs brackets", hint)
        self.take()
        arguments = [self.expression(_OR)]
        commas = []
        while self.next.text == ",":
            commas.append(self.position)
            self.take()
            arguments.append(self.expression(_OR))
        self.close()
        for position in commas if self.in_table else ():
            self.refuse_grouped_digits(position, name in ("min", "max") and len(arguments) > 2)
        while name in ("min", "max") and len(arguments) > 2:
            arguments[:2] = [self.node(name, token, *arguments[:2])]
        if name in ("min", "max") and len(arguments) == 1 and self.in_table:
            return self.node(f"row {name}", token, *arguments)
        if name == "round" and len(arguments) == 1:
            arguments.append(Node("number", token.place))
        if len(arguments) != (arity := len(function.arguments)):
            problem = f"{token.text} takes {counted(arity, 'argument')}"
            hint = f"{token.text}({', '.join(function.arguments)}) is {function.help}"
            raise self.error(token, f"{problem}, not {len(arguments)},", hint)
        return self.node(name, token, *arguments)

    def close(self) -> None:
        if self.next.text != ")":
            raise self.unexpected("')'")
        self.take()
