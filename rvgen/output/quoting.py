"""Labels and column names, made safe as a text format's record says.

There may be millions of labels, so NumPy finds the few that need work.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import USUAL_NAME, Column, Labels, Nulls
from rvgen.errors import ParameterError, shown, warn
from rvgen.kernel.escaping import among
from rvgen.kernel.text import Strings
from rvgen.output.formats import FORMATS, Format
from rvgen.output.syntax import CsvQuoting, Escaping, Quoting

FORMULA_STARTS = "=+-@\t\r"
_INERT = r"[+-]|-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"  # No spreadsheet runs these.
_JSON_NUMBER = r"-?+(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?+(?:[eE][+-]?+[0-9]++)?+"


class EscapingQuoter:
    """Applies an `Escaping`. Marks are left to the separators, unless a value may be null."""

    def __init__(self, rule: Escaping, format_name: str, width: int) -> None:
        self._rule, self._format_name = rule, format_name
        self._table = str.maketrans(dict(rule.escapes))
        self.mark, self.escapes = rule.mark, rule.escapes
        self.refused = rule.refused
        if width > 1:
            self.refused += rule.refused_among_columns
        self.holds_json, self.keeps_any_bytes = rule.holds_json, rule.stray_bytes == "kept"
        # The first name and the first value that are not UTF-8. Once warned of, each is None.
        self._strays: dict[str, str | None] = {}

    def null(self, usual: str) -> str:
        return usual

    def names(self, names: Sequence[str]) -> list[str]:
        self._refuse_any("name", names)
        together = "".join(names)
        if self._note_stray_bytes("name", names) or any(each in together for each in self.escapes):
            names = [self._escaped(name) for name in names]
        return [self.mark + name + self.mark for name in names]

    def labels(self, labels: Labels, has_nulls: bool) -> Strings:
        texts = labels.texts
        if labels.numbers is not None and not self._rule.numbers_as_typed:
            return _json_numbers(texts, labels.numbers)
        strings = Strings.of(texts)
        suspects = np.flatnonzero(_containing(strings, self.refused.encode())).tolist()
        self._refuse_any("label", [texts[at] for at in suspects])
        special = "".join(self.escapes).encode()
        if self._note_stray_bytes("value", texts):
            special += bytes(range(128, 256))
        if has_nulls and self.mark:
            return Strings.of([self.mark + self._escaped(text) + self.mark for text in texts])
        return _rewritten(texts, strings, _containing(strings, special), self._escaped)

    def checked_text(self, text: str) -> str:
        """One text, escaped, with no marks."""
        self._refuse_any("text", [text])
        self._note_stray_bytes("value", [text])
        return self._escaped(text)

    def give_warnings(self) -> None:
        """Warns of the first stray bytes that were escaped, and only once."""
        for noun, text in self._strays.copy().items():
            if text is None:
                continue
            self._strays[noun] = None
            warn(
                f"{shown(text)} is not UTF-8, so JSON gets escapes such as \\udcff for"
                " its bytes, which most readers refuse or replace; --format csv keeps them"
            )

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

    def _note_stray_bytes(self, noun: str, texts: Sequence[str]) -> bool:
        """Says whether any bytes that are not UTF-8 will be escaped."""
        if self._rule.stray_bytes == "escaped" and (text := first_not_utf8(texts)):
            self._strays.setdefault(noun, text)
            return True
        if self._rule.stray_bytes == "refused":
            require_utf8(texts, self._format_name)
        return False

    def _escaped(self, text: str) -> str:
        text = text.translate(self._table)
        if self.keeps_any_bytes:
            return text
        return text.encode(errors="backslashreplace").decode()


class CsvQuoter:
    """Quotes as RFC 4180 asks, and puts an apostrophe before what a spreadsheet would run."""

    # A field that needs quotes has them itself.
    mark = ""

    def __init__(self, rule: CsvQuoting, guards_formulas: bool, width: int) -> None:
        self.special = rule.delimiter + '"\r\n'
        self._find_special = re.compile(f"[{re.escape(self.special)}]").search
        self.guards_formulas = guards_formulas
        # Readers skip a blank line, and take a run of spaces for one.
        self.quotes_blanks = width == 1 or rule.delimiter == " "
        self.first_formula: str | None = None
        self._warned = False

    def null(self, usual: str) -> str:
        return self.field(usual, guarded=False)

    def names(self, names: Sequence[str]) -> list[str]:
        return [self.field(name, self.guards_formulas) for name in names]

    def labels(self, labels: Labels, has_nulls: bool) -> Strings:
        guarded = self.guards_formulas and labels.numbers is None
        strings = Strings.of(labels.texts)
        starts = FORMULA_STARTS if guarded else ""
        if self.quotes_blanks:
            starts += " \t"
        firsts = np.frombuffer(strings.data, np.uint8)[strings.offsets[:-1]]
        suspect = _containing(strings, self.special.encode())
        suspect |= among(starts.encode())[firsts] | (np.diff(strings.offsets) == 0)
        field = partial(self.field, guarded=guarded, has_nulls=has_nulls)
        return _rewritten(labels.texts, strings, suspect, field)

    def note_formula(self, text: str) -> None:
        self.first_formula = self.first_formula or text

    def give_warnings(self) -> None:
        """Warns of the first formula that was guarded, and only once."""
        if self.first_formula and not self._warned:
            self._warned = True
            warn(
                f"a spreadsheet would run {shown(self.first_formula)} as a formula, so such text"
                " gets a leading apostrophe; --raw-labels turns that off"
            )

    def field(self, text: str, guarded: bool, has_nulls: bool = False) -> str:
        """Where a column `has_nulls`, quotes tell an empty text from a missing one."""
        if guarded and text and text[0] in FORMULA_STARTS and not re.fullmatch(_INERT, text):
            self.note_formula(text)
            text = "'" + text
        is_blank = self.quotes_blanks and not text.strip(" \t")
        if self._find_special(text) or is_blank or (has_nulls and not text):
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
    if not (format.is_text and FORMATS[format.name].readable) or format.template is not None:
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
        if columns[0].nulls is not Nulls.NEVER and not columns[0].is_numeric:
            warn(
                f"alone under the name {USUAL_NAME}, a null is read back as a blank label;"
                " give the column another name"
            )
    if lost:
        what = f"the spaces around {shown(lost[0])}" if lost[0].strip() else "a blank label"
        warn(f"{what} may be lost when --format {format.name} is read back; jsonl keeps any label")
    if format.header:
        _warn_of_apostrophe(lists)


def _warn_of_apostrophe(lists: Sequence[Sequence[str]]) -> None:
    """A reader takes it for the guard that stops a spreadsheet from running a formula."""
    guard_like = tuple(f"'{start}" for start in FORMULA_STARTS)
    marked = (text for texts in lists for text in texts if text.startswith(guard_like))
    if text := next(marked, None):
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


def require_utf8(texts: Sequence[str], format_name: str) -> None:
    if (text := first_not_utf8(texts)) is not None:
        raise ParameterError(
            f"--format {format_name} holds only UTF-8 text, which {shown(text)} is not;"
            " use --format csv"
        )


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
