"""Blocks of text, made safe for each text format by the rules of quoting.py."""

from collections.abc import Callable

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import NUL_IN_TEXT, Textual
from rvgen.errors import shown
from rvgen.kernel.escaping import (
    NumberKind,
    among,
    containing,
    holds_any,
    number_kinds,
    replacement_table,
    rewrite,
)
from rvgen.kernel.text import Strings
from rvgen.output.cell_types import are_booleans, with_points, without_bare_marks
from rvgen.output.quoting import FORMULA_STARTS, CsvQuoter, EscapingQuoter, Quoter

# Takes a flat, contiguous block, and which of its texts are missing. Gives a block if it can.
Escape = Callable[[Array, "Mask | None"], "Array | Strings"]

_IS_FORMULA_START = among(FORMULA_STARTS.encode())
_IS_BLANK = among(b" \t\0")
_NOT_BLANK = bytes(np.flatnonzero(~_IS_BLANK).tolist())


def make_escape(
    form: Textual, quoter: Quoter, *, is_number: bool, has_nulls: bool, with_marks: bool
) -> Escape:
    """`is_number` means that every text is a plain number, which no spreadsheet runs.

    Unless `with_marks`, the marks that stand around every text are left to the separators.
    """
    if isinstance(quoter, CsvQuoter):
        guarded = quoter.guards_formulas and not is_number and form.typed_as in (None, "json")
        return _CsvEscape(form, quoter, guarded, has_nulls)
    return _ReplacingEscape(form, quoter, with_marks)


class _ReplacingEscape:
    def __init__(self, form: Textual, quoter: EscapingQuoter, with_marks: bool) -> None:
        self._form, self._quoter = form, quoter
        self._mark = quoter.mark if with_marks else ""
        self._refused = _possible(form, quoter.refused)
        if self._refused and not form.is_open:
            raise quoter.refusal(f"the character {self._refused.decode()[0]!r}")
        self._special = _possible(form, "".join(quoter.escapes))
        self._table = replacement_table(quoter.escapes)

    def __call__(self, texts: Array, missing: "Mask | None") -> "Array | Strings":
        if self._mark:
            texts = with_points(self._form, texts)
        texts, is_bare = without_bare_marks(self._form.typed_as, texts)
        if (breaking := _present(containing(texts, self._refused), missing)).any():
            text = self._form.decode(texts[breaking][:1])[0]
            raise self._quoter.refusal(f"the text {shown(text)}")
        is_bare = self._are_bare(texts, is_bare)
        # The quotes inside a bare array or object must not be escaped.
        nests = self._form.typed_as == "json" and holds_any(texts[is_bare], self._special)
        if nests or (self._form.is_open and not self._is_plain(texts)):
            return self._one_by_one(texts, is_bare, missing)
        if is_bare.all() or not (self._mark or holds_any(texts, self._special)):
            return texts
        marked = ~is_bare if self._mark else np.zeros_like(is_bare)
        return rewrite(texts, self._table, self._mark, marked, np.zeros_like(marked))

    def _are_bare(self, texts: Array, marked_bare: Mask) -> Mask:
        """Which cells of a user's file are written as values, and not as text."""
        kind = self._form.typed_as
        if not self._mark:
            return np.zeros_like(marked_bare)
        if kind == "number":
            return number_kinds(texts) >= NumberKind.SHORT_WHOLE
        if kind == "boolean":
            return are_booleans(texts)
        if kind != "json" or self._quoter.holds_json:
            return marked_bare
        # Outside JSON, nothing but a number or a truth value may go without marks.
        is_value: Mask = (number_kinds(texts) != NumberKind.NO_NUMBER) | are_booleans(texts)
        return marked_bare & is_value

    def _is_plain(self, texts: Array) -> bool:
        return not has_nul(texts) if self._quoter.keeps_any_bytes else is_utf8(texts)

    def _one_by_one(self, texts: Array, is_bare: Mask, missing: "Mask | None") -> Strings:
        if missing is not None:
            texts = np.where(missing, b"", texts)
        pairs = zip(self._form.decode(texts).tolist(), is_bare.tolist(), strict=True)
        mark, escaped = self._mark, self._quoter.checked_text
        return Strings.of([text if bare else mark + escaped(text) + mark for text, bare in pairs])


class _CsvEscape:
    def __init__(self, form: Textual, quoter: CsvQuoter, guarded: bool, has_nulls: bool) -> None:
        self._form, self._quoter, self._guarded = form, quoter, guarded
        self._has_nulls = has_nulls
        self._special = _possible(form, quoter.special)
        self._table = replacement_table({'"': '""'})

    def __call__(self, texts: Array, missing: "Mask | None") -> "Array | Strings":
        texts, _ = without_bare_marks(self._form.typed_as, texts)
        if self._form.is_open and has_nul(texts):
            return self._one_by_one(texts, missing)
        firsts = texts.view(np.uint8)[:: texts.itemsize]
        quoted = containing(texts, self._special)
        if self._quoter.quotes_blanks and _IS_BLANK.take(firsts).any():
            quoted |= ~containing(texts, _NOT_BLANK)
        elif self._has_nulls:
            quoted |= firsts == 0
        runnable = np.zeros_like(quoted)
        if self._guarded:
            runnable = self._are_runnable(texts, _present(_IS_FORMULA_START.take(firsts), missing))
        if runnable.any():
            self._quoter.note_formula(texts[runnable.argmax()].decode(errors="surrogateescape"))
        elif not _present(quoted, missing).any():
            return texts
        return rewrite(texts, self._table, '"', quoted, runnable)

    def _are_runnable(self, texts: Array, suspect: Mask) -> Mask:
        """Open text follows the rule for labels, which spares a number and a sign alone."""
        if not (self._form.is_open and suspect.any()):
            return suspect
        is_inert = (number_kinds(texts) != NumberKind.NO_NUMBER) | np.isin(texts, [b"+", b"-"])
        runnable: Mask = suspect & ~is_inert
        return runnable

    def _one_by_one(self, texts: Array, missing: "Mask | None") -> Strings:
        if missing is not None:
            texts = np.where(missing, b"", texts)
        field, strings = self._quoter.field, self._form.decode(texts).tolist()
        return Strings.of([field(text, self._guarded, self._has_nulls) for text in strings])


def has_nul(texts: Array) -> bool:
    """Whether a contiguous block of open text may hold a NUL. No UTF-8 has the byte sought."""
    return holds_any(texts, NUL_IN_TEXT[:1])


def is_utf8(texts: Array) -> bool:
    """Whether each text of a flat, contiguous block is UTF-8, and so has no NUL either."""
    codes = texts.view(np.uint8)
    if codes.max(initial=0) < 0x80:
        return True
    try:
        str(codes.data, "utf-8")
    except UnicodeDecodeError:
        return False
    # No character may run on from one text into the next.
    return not (codes[:: texts.itemsize] & 0xC0 == 0x80).any()


def _possible(form: Textual, characters: str) -> bytes:
    """Those that a block may hold. There, NUL is only padding."""
    found = (each for each in characters if form.is_open or each in form.characters)
    return "".join(found).replace("\0", "").encode()


def _present(flags: Mask, missing: "Mask | None") -> Mask:
    return flags if missing is None else flags & ~missing
