"""The grammar of templates: text with fields in braces. Imports no NumPy, and runs nothing.

A field is {NAME} or {NAME:SPEC}, and SPEC is [[FILL]ALIGN][0][WIDTH][TYPE], as in Python.
"""

import re
from typing import NamedTuple

from rvgen.errors import ParameterError, shown

MAX_WIDTH = 1000
MAX_PRECISION = 1000
MAX_FIELDS = 10_000
WHOLE_TYPES = ("d", "x", "X", "b")
REAL_TYPES = ("f", "e", "g")
# Python's, where a real type is given none.
_USUAL_PRECISION = 6
_ESCAPES = {"\\n": "\n", "\\t": "\t", "\\r": "\r", "\\\\": "\\"}
_TOKEN = re.compile(r"\{\{|\}\}|\{(?P<field>[^{}]*)\}|\\[ntr\\]|[^{}\\]+|.", re.DOTALL)
_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>^=]))?(?P<zero>0)?(?P<width>[0-9]+)?"
    r"(?:(?:\.(?P<precision>[0-9]+))?(?P<real>[feg])|(?P<other>[dxXbs]))?",
    re.DOTALL,
)


class Field(NamedTuple):
    # A column's or a group's name, or a column's number from 1.
    name: str
    # As it was typed, and the number of its first character, for messages.
    text: str
    place: int
    width: int = 0
    fill: str = " "
    # One of <, >, ^ and =. None puts text on the left and numbers on the right.
    align: str | None = None
    # Whether the width began with 0, which puts a number's fill after its sign.
    is_zero_filled: bool = False
    # One of the whole or real types, or s for text.
    type: str | None = None
    precision: int = _USUAL_PRECISION

    def refusal(self, problem: str) -> ParameterError:
        return ParameterError(f"the field {shown(self.text)} at character {self.place} {problem}")


class Template(NamedTuple):
    # What stands before each field, and then what follows the last.
    literals: tuple[str, ...]
    fields: tuple[Field, ...]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(field.name for field in self.fields))


def parse_template(text: str, escapes: bool = False) -> Template:
    r"""With `escapes`, \n, \t, \r and \\ outside the fields are one character each."""
    if "\0" in text:
        raise ParameterError("a template cannot hold a NUL")
    try:
        text.encode(errors="surrogateescape")
    except UnicodeEncodeError:
        raise ParameterError("a template cannot hold half of a surrogate pair") from None
    literals, fields, unnamed = [""], [], 0
    for token in _TOKEN.finditer(text):
        typed, place = token[0], token.start() + 1
        if token["field"] is not None:
            name, _, spec = token["field"].partition(":")
            if not name:
                unnamed += 1
            fields.append(_with_spec(Field(name or str(unnamed), typed, place), spec))
            literals.append("")
        elif typed in ("{", "}"):
            raise ParameterError(
                f"the {typed} at character {place} has no partner;"
                f" write {typed}{typed} for the brace itself"
            )
        elif typed in ("{{", "}}"):
            literals[-1] += typed[0]
        else:
            literals[-1] += _ESCAPES.get(typed, typed) if escapes else typed
    if len(fields) > MAX_FIELDS:
        raise ParameterError(f"a template has at most {MAX_FIELDS:,} fields, not {len(fields):,}")
    return Template(tuple(literals), tuple(fields))


def _with_spec(field: Field, spec: str) -> Field:
    if not (parts := _SPEC.fullmatch(spec)):
        if "%" in spec[1:] or re.fullmatch("%[A-Za-z]", spec):
            raise field.refusal("takes no %; for a date, give its column a --pattern")
        raise field.refusal(
            "may have only a fill, an alignment, a width, and d, x, X, b, .Nf, .Ne or .Ng,"
            " as in {id:04d}, {name:>10} or {x:8.2f}"
        )
    return field._replace(
        width=_limited(field, "width", parts["width"] or "0", MAX_WIDTH),
        fill=parts["fill"] or ("0" if parts["zero"] else " "),
        align=parts["align"],
        is_zero_filled=bool(parts["zero"]),
        type=parts["real"] or parts["other"],
        precision=_limited(
            field, "precision", parts["precision"] or str(_USUAL_PRECISION), MAX_PRECISION
        ),
    )


def _limited(field: Field, noun: str, digits: str, most: int) -> int:
    digits = digits.lstrip("0") or "0"
    # Python refuses to read thousands of digits.
    if len(digits) > len(str(most)) or int(digits) > most:
        raise field.refusal(f"has a {noun} beyond the limit of {most:,}")
    return int(digits)
