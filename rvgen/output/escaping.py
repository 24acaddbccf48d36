"""Blocks of generated text, made safe for each text format by the rules of quoting.py."""

from collections.abc import Callable

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import Textual
from rvgen.kernel.textual import joined
from rvgen.output.quoting import FORMULA_STARTS, CsvQuoter, EscapingQuoter, Quoter, among

Escape = Callable[[Array], Array]


def make_escape(form: Textual, quoter: Quoter, is_number: bool) -> Escape:
    """`is_number` means that every text is a plain number, which no spreadsheet runs."""
    if isinstance(quoter, CsvQuoter):
        return _csv_escape(form, quoter, guarded=quoter.guards_formulas and not is_number)
    return _replacing_escape(form, quoter)


def _replacing_escape(form: Textual, quoter: EscapingQuoter) -> Escape:
    if breaking := _present(form, quoter.refused):
        raise quoter.refusal(f"the character {breaking[0]!r}")
    # In a block, NUL is only padding.
    special = _present(form, "".join(quoter.escapes)).replace("\0", "")
    if not special:
        return lambda texts: texts
    table = _expansions({each: quoter.escapes[each] for each in special})
    return lambda texts: joined(table.take(_bytes(texts))).reshape(texts.shape)


def _csv_escape(form: Textual, quoter: CsvQuoter, guarded: bool) -> Escape:
    special = _present(form, quoter.special)
    is_special = among(special.encode())
    is_start = among(FORMULA_STARTS.encode() if guarded else b"")
    is_blank = among(b" \t\0")
    table = _expansions({'"': '""'})

    def escape(texts: Array) -> Array:
        codes = _bytes(texts)
        runnable, quoted = is_start.take(codes[:, 0]), np.zeros(len(codes), np.bool_)
        if special:
            quoted |= is_special.take(codes).any(axis=1)
        if quoter.alone and is_blank.take(codes[:, 0]).any():
            quoted |= is_blank.take(codes).all(axis=1)
        if runnable.any():
            quoter.note_formula(texts.flat[runnable.argmax()].decode())
        elif not quoted.any():
            return texts
        inside = table.take(codes).view(np.uint8) if '"' in special else codes
        quotes = _marks(quoted, '"')
        parts = np.concatenate([quotes, _marks(runnable, "'"), inside, quotes], axis=1)
        return joined(parts).reshape(texts.shape)

    return escape


def _present(form: Textual, characters: str) -> str:
    return "".join(each for each in characters if each in form.characters)


def _bytes(texts: Array) -> Array:
    """The bytes of the texts, with a row for each."""
    return np.ascontiguousarray(texts).view(np.uint8).reshape(texts.size, texts.itemsize)


def _marks(where: Mask, character: str) -> Array:
    return where.view(np.uint8)[:, None] * np.uint8(ord(character))


def _expansions(replaced: dict[str, str]) -> Array:
    """What each byte becomes."""
    return np.array([replaced.get(chr(k), chr(k)).encode("latin-1") for k in range(256)])
