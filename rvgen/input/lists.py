"""A list of uniforms, which unlike a table may have any count of them on a line."""

import re
from dataclasses import dataclass

import numpy as np

from rvgen.arrays import Floats
from rvgen.input import digits
from rvgen.input.dialect import DETECT, Dialect
from rvgen.input.source import count_of
from rvgen.input.splitter import COMMENT, Splitter

_JSON_SYNTAX = re.compile(r'"(?:[^"\\]|\\.)*"\s*:|array\(|\]\)|[\[\]{}]')
_BRACKETED = re.compile(r'^\s*(array\()?[\[\]{}]|":|^[-+.,\de ]+\]+[,)]?$')
_QUOTED_COMMA = re.compile(r'"([-+]?\d+),(\d[-+\deE%]*)"')
_DECIMAL_COMMAS = re.compile(
    r"(?:[-+]?\d++(?:/\d++|,\d++(?:[eE][-+]?\d++)?)?%?(?:,? |[;|\t]|$)[\s|]*+)++"
)
# By the decimal mark.
_GAPS = {".": r"\s*[,;|]\s*|\s+", ",": r"\s*[;|]\s*|,?\s+"}


@dataclass
class ListSplitter(Splitter):
    """Parts each line at whatever stands between its numbers, so no line waits for another."""

    # ASCII's unit separator takes the place of them all.
    delimiter: str = "\x1f"
    dialect: Dialect = DETECT

    def cells(self, text: str) -> list[str]:
        delimiter, mark = self.dialect.delimiter, self.dialect.decimal
        if is_json(text):
            text, mark = _JSON_SYNTAX.sub("", text), "."
        if mark != "." and _QUOTED_COMMA.search(text):
            text, mark = _QUOTED_COMMA.sub(r"\1.\2", text), "."
        text = tightened(text).replace('"', "").strip().rstrip(",;| \t" + (delimiter or ""))
        if mark is None:
            mark = "," if delimiter != "," and _DECIMAL_COMMAS.fullmatch(text) else "."
        gap = _GAPS[mark]
        if delimiter is not None:
            gap = {"": "\n", " ": r"\s+"}.get(delimiter, re.escape(delimiter))
        cells = re.split(gap, text) if text else []
        is_respelled = mark == "." and self.dialect.decimal == ","
        return [cell.replace(".", ",") for cell in cells] if is_respelled else cells

    def _prepared(self, data: bytes) -> bytes:
        def prepared(text: str) -> str:
            is_kept = text == '""' or COMMENT.match(text)
            return text if is_kept else self.delimiter.join(self.cells(text))

        return "\n".join(map(prepared, super()._prepared(data).decode().split("\n"))).encode()

    def plain_floats(self, data: bytes) -> "Floats | None":
        """Quickly, if there is one separator after each number, and nothing else."""
        delimiter, mark = self.dialect.delimiter, self.dialect.decimal
        gaps = "\t ,;".replace(mark or ".", "") if delimiter is None else delimiter
        cells = data.translate(bytes.maketrans(f"\n{gaps}".encode(), bytes(len(gaps) + 1)))
        count = count_of(b"\0", cells)
        if not count or (b"," in data and not mark and count_of(b".", cells) != count):
            return None
        values = digits.plain_floats(cells, mark or ".")
        return values if np.isfinite(values).all() else None


def is_json(line: str) -> bool:
    """Or a line of an array as NumPy prints it."""
    return _BRACKETED.search(line) is not None and "|" not in line


def tightened(text: str) -> str:
    """Without the spaces inside 25 % and 1 / 4, which part no cells."""
    return text.replace(" %", "%").replace(" / ", "/")
