"""Labels and column names, made safe as a text format's record says.

There may be millions of labels, so NumPy finds the few that need work.
"""

import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import USUAL_NAME, Column, Labels
from rvgen.errors import ParameterError, shown, warn
from rvgen.kernel.text import Strings
from rvgen.output.formats import FORMATS, Format
from rvgen.output.syntax import CsvQuoting, Escaping, Quoting

FORMULA_STARTS = "=+-@\t\r"
_INERT = r"[+-]|-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"  # No spreadsheet runs these.
_JSON_NUMBER = r"-?+(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?+(?:[eE][+-]?+[0-9]++)?+"
_LONGEST_UTF8 = 4


class EscapingQuoter:
    """Applies an `Escaping`. Labels come without their marks, which are left to the separators."""

    def __init__(self, rule: Escaping, format_name: str, width: int) -> None:
        self._rule, self._format_name = rule, format_name
        self._table = str.maketrans(dict(rule.escapes))
        self.mark, self.escapes = rule.mark, rule.escapes
        self.refused = rule.refused
        if width > 1:
            self.refused += rule.refused_among_columns
        self.longest_character = max([_LONGEST_UTF8, *map(len, rule.escapes.values())])

    def names(self, names: Sequence[str]) -> list[str]:
        self._refuse_any("name", names)
        together = "".join(names)
        if self._warn_of_stray_bytes(names) or any(each in together for each in self.escapes):
            names = [self._escaped(name) for name in names]
        return [self.mark + name + self.mark for name in names]

    def labels(self, labels: Labels) -> Strings:
        texts = labels.texts
        if labels.numbers is not None and not self._rule.numbers_as_typed:
            return _json_numbers(texts, labels.numbers)
        strings = Strings.of(texts)
        suspects = np.flatnonzero(_containing(strings, self.refused.encode())).tolist()
        self._refuse_any("label", [texts[at] for at in suspects])
        special = "".join(self.escapes).encode()
        if self._warn_of_stray_bytes(texts):
            special += bytes(range(128, 256))
        return _rewritten(texts, strings, _containing(strings, special), self._escaped)

    def warn_of_formulas(self) -> None:
        """Only CSV is guarded against spreadsheets."""

    def refusal(self, subject: str) -> ParameterError:
        return ParameterError(
            f"{subject} would break the rows of --format {self._format_name};"
            " use --format csv or jsonl"
        )

    def _refuse_any(self, noun: str, texts: Sequence[str]) -> None:
        refused = set(self.refused)
        for text in texts:
            if refused and not refused.isdisjoint(text):
                raise self.refusal(f"the {noun} {shown(text)}")

    def _warn_of_stray_bytes(self, texts: Sequence[str]) -> bool:
        """Says whether any bytes that are not UTF-8 will be escaped."""
        if self._rule.keeps_any_bytes or (text := first_not_utf8(texts)) is None:
            return False
        warn(
            f"{shown(text)} is not UTF-8, so JSON gets escapes such as \\udcff for its bytes,"
            " which most readers refuse or replace; --format csv keeps them"
        )
        return True

    def _escaped(self, text: str) -> str:
        text = text.translate(self._table)
        if self._rule.keeps_any_bytes:
            return text
        return text.encode(errors="backslashreplace").decode()


class CsvQuoter:
    """Quotes as RFC 4180 asks, and puts an apostrophe before what a spreadsheet would run."""

    # A field that needs quotes has them itself.
    mark = ""
    longest_character = _LONGEST_UTF8

    def __init__(self, rule: CsvQuoting, guards_formulas: bool, width: int) -> None:
        self.special = rule.delimiter + '"\r\n'
        self._find_special = re.compile(f"[{re.escape(self.special)}]").search
        self.guards_formulas = guards_formulas
        self.alone = width == 1
        self.first_formula: str | None = None
        self._warned = False

    def names(self, names: Sequence[str]) -> list[str]:
        return [self.field(name, self.guards_formulas) for name in names]

    def labels(self, labels: Labels) -> Strings:
        guarded = self.guards_formulas and labels.numbers is None
        strings = Strings.of(labels.texts)
        starts = FORMULA_STARTS if guarded else ""
        if self.alone:
            starts += " \t"
        firsts = np.frombuffer(strings.data, np.uint8)[strings.offsets[:-1]]
        suspect = _containing(strings, self.special.encode())
        suspect |= among(starts.encode())[firsts] | (np.diff(strings.offsets) == 0)
        return _rewritten(labels.texts, strings, suspect, lambda text: self.field(text, guarded))

    def note_formula(self, text: str) -> None:
        self.first_formula = self.first_formula or text

    def warn_of_formulas(self) -> None:
        """Warns of the first formula that was guarded, and only once."""
        if self.first_formula and not self._warned:
            self._warned = True
            warn(
                f"a spreadsheet would run {shown(self.first_formula)} as a formula, so such text"
                " gets a leading apostrophe; --raw-labels turns that off"
            )

    def field(self, text: str, guarded: bool) -> str:
        if guarded and text and text[0] in FORMULA_STARTS and not re.fullmatch(_INERT, text):
            self.note_formula(text)
            text = "'" + text
        # Readers skip a blank line.
        if self._find_special(text) or (self.alone and not text.strip(" \t")):
            return '"' + text.replace('"', '""') + '"'
        return text


Quoter: TypeAlias = EscapingQuoter | CsvQuoter


def make_quoter(rule: Quoting, format: Format, width: int) -> Quoter:
    """`width` is the number of columns."""
    if isinstance(rule, CsvQuoting):
        return CsvQuoter(rule, not format.raw_labels, width)
    return EscapingQuoter(rule, format.name, width)


def padded(texts: Sequence[str]) -> list[str]:
    """The texts that are empty, or have white space around them."""
    return [text for text in texts if not text or text != text.strip()]


def warn_of_padding(columns: Sequence[Column], format: Format) -> None:
    """Readers of text take spaces for padding, and skip blank lines."""
    if not (format.is_text and FORMATS[format.name].readable):
        return
    quoter = make_quoter(format.syntax.label_quoting, format, len(columns))
    if quoter.mark:
        return
    # Many columns may share one list of labels.
    distinct = dict.fromkeys(column.labels for column in columns)
    lists = [labels.texts for labels in distinct if labels and labels.numbers is None]

    lost = [text for texts in lists for text in padded(texts)]
    has_usual_header = format.header and [column.name for column in columns] == [USUAL_NAME]
    if isinstance(quoter, CsvQuoter) and has_usual_header:
        # Below this header, rvgen keeps all that is inside quotes.
        lost = [text for text in lost if quoter.field(text, quoter.guards_formulas)[0] != '"']
    if lost:
        what = f"the spaces around {shown(lost[0])}" if lost[0].strip() else "a blank label"
        warn(f"{what} may be lost when --format {format.name} is read back; jsonl keeps any label")

    guard_like = tuple(f"'{start}" for start in FORMULA_STARTS)
    marked = (text for texts in lists for text in texts if text.startswith(guard_like))
    if format.header and (text := next(marked, None)):
        warn(f"the apostrophe of {shown(text)} may be lost when it is read back; jsonl keeps it")


def _json_numbers(texts: Sequence[str], numbers: Array) -> Strings:
    """The numbers as typed where JSON allows that spelling, or else by their value."""
    joined = ",".join(texts) + ","
    if joined.count(",") == len(texts) and re.fullmatch(f"(?:{_JSON_NUMBER},)*+", joined):
        return Strings.of(texts)
    allowed = re.compile(_JSON_NUMBER).fullmatch
    return Strings.of(
        [text if allowed(text) else repr(numbers[i].item()) for i, text in enumerate(texts)]
    )


def first_not_utf8(texts: Sequence[str]) -> str | None:
    try:
        "".join(texts).encode()
    except UnicodeEncodeError:
        return next(filter(re.compile("[\ud800-\udfff]").search, texts))
    return None


def among(members: bytes) -> Mask:
    """A table that says of each byte whether it is one of these."""
    table = np.zeros(256, np.bool_)
    table[list(members)] = True
    return table


def _containing(strings: Strings, members: bytes) -> Mask:
    """Which strings hold any of these bytes."""
    found = np.zeros(len(strings.offsets) - 1, np.bool_)
    if not members:
        return found
    hits = np.frombuffer(strings.data.translate(among(members).tobytes()), np.bool_)
    places = np.flatnonzero(hits[: strings.offsets[-1]])
    found[np.searchsorted(strings.offsets, places, side="right") - 1] = True
    return found


def _rewritten(
    texts: Sequence[str], strings: Strings, suspect: Mask, rewrite: Callable[[str], str]
) -> Strings:
    if not suspect.any():
        return strings
    pairs = zip(texts, suspect.tobytes(), strict=True)
    return Strings.of([rewrite(text) if flagged else text for text, flagged in pairs])
