"""Dates and times to text, in ISO 8601 or by strftime's numeric codes, whatever the locale."""

import re

import numpy as np

from rvgen.arrays import Array, Ints
from rvgen.columns import Temporal, Textual
from rvgen.errors import ParameterError, shown
from rvgen.kernel.textual import DateField, spell_dates

# Each code's width. %L, for milliseconds, is Ruby's.
_OF_THE_DAY = dict(zip("YCymdjuwUWGgVs", (4, 2, 2, 2, 2, 3, 1, 1, 2, 2, 4, 2, 2, 13), strict=True))
_OF_THE_CLOCK = {"H": 2, "I": 2, "M": 2, "S": 2, "L": 3, "f": 6}
_PADS = {"": "0", "0": "0", "_": " ", "-": "\0"}
_SHORTHANDS = {
    "%F": "%Y-%m-%d",
    "%D": "%m/%d/%y",
    "%T": "%H:%M:%S",
    "%R": "%H:%M",
    "%e": "%_d",
    "%k": "%_H",
    "%l": "%_I",
    "%3N": "%L",
    "%6N": "%f",
}
_FRACTIONS = {"ms": ".%L", "us": ".%f"}
_CODE = r"%(?:[36]N|:z|[-_0]?.|$)"


class DatePattern:
    """Spells a column's ticks as the texts of `textual`."""

    def __init__(self, form: Temporal) -> None:
        self._form = form
        self._template = bytearray()
        self._fields: list[DateField] = []
        pattern = _iso_pattern(form) if form.pattern is None else form.pattern
        pattern = re.sub(_CODE, lambda code: _SHORTHANDS.get(code[0], code[0]), pattern)
        for at, part in enumerate(re.split(f"({_CODE})", pattern)):
            self._template += (self._add_code(part) if at % 2 else part).encode()
        if not self._fields:
            raise ParameterError(f"--pattern {shown(pattern)} has no code, such as %Y or %H")
        pads = "".join(field.pad for field in self._fields)
        self.textual = Textual(self._template.decode() + pads + "-0123456789", len(self._template))
        # A spreadsheet does not run what begins with the minus of a plain number.
        self.is_number = re.fullmatch(r"%s\.?(%[Lf])?", pattern) is not None

    def _add_code(self, code: str) -> str:
        """Gives what stands for it in the template."""
        flag, letter = code[1:-1], code[-1]
        if code == "%%":
            return "%"
        if code in ("%z", "%:z"):
            if self._form.offset is None:
                raise ParameterError(f"--pattern has {code}, but the times have no offset")
            return _offset(self._form.offset, flag)
        if letter in _OF_THE_DAY and self._form.kind == "time":
            raise ParameterError(f"--pattern has {code}, but a time has no date; use datetime")
        if (width := (_OF_THE_DAY | _OF_THE_CLOCK).get(letter)) is None:
            known = " ".join(f"%{each}" for each in "YymdjHIMSfLsz")
            raise ParameterError(
                f"--pattern takes only numeric codes, such as {known}, and %% for %; not {code}"
            )
        pad = "\0" if letter == "s" else _PADS[flag]
        self._fields.append(DateField(letter, len(self._template), width, pad))
        return "0" * width

    def spell(self, ticks: Ints) -> Array:
        self._form.check(ticks)
        offset = 60 * (self._form.offset or 0)
        return spell_dates(ticks, self._form.tick, offset, bytes(self._template), self._fields)

    def texts(self, ticks: "Ints | list[int]") -> list[str]:
        return [text.decode() for text in self.spell(np.asarray(ticks, np.int64)).tolist()]


def _iso_pattern(form: Temporal) -> str:
    clock = "%T" + _FRACTIONS.get(form.unit, "")
    zone = {None: "", 0: "Z"}.get(form.offset, "%:z")
    return {"date": "%F", "time": clock, "datetime": f"%FT{clock}{zone}"}[form.kind]


def _offset(minutes: int, separator: str) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}{separator}{abs(minutes) % 60:02}"
