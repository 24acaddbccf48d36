"""The values that a user lists: numbers, labels, or numbers that keep their spelling."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time
from itertools import count
from typing import Any

import numpy as np

from rvgen.arrays import Array, Ints
from rvgen.checks import check_list, show
from rvgen.columns import Labels
from rvgen.errors import ParameterError, shown
from rvgen.formula.numbers import parse_probability
from rvgen.input.digits import narrowed, to_floats
from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.parallel import ordered_map, thread_count

# No zeros in front, as a code such as 007 has.
_WHOLE = r"(?:0|[1-9][0-9]*+)"
_PLAIN = rf"[-+]?+(?:{_WHOLE}(?:\.[0-9]++)?+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_ENTRY = r',(?:\s*+"((?:[^"]|"")*+)"\s*+(?=,|\Z)|([^,]*+))'
# Up to here, copying a double's text is faster than spelling it anew.
_FEW_DOUBLES = 10_000
_MOST_TO_EXPLAIN = 50
_LONGEST_SPELLING = len("-1.2345678901234567e-308\0")


@dataclass(frozen=True, eq=False)
class Values:
    """Labels have only `texts`. Numbers have them too if rvgen might spell them otherwise."""

    numbers: "Array | None"
    texts: Sequence[str] | None = None

    @property
    def labels(self) -> Labels | None:
        return None if self.texts is None else Labels(self.texts, self.numbers)

    @property
    def decoded(self) -> Array:
        return np.array(self.texts, object) if self.numbers is None else self.numbers

    def __len__(self) -> int:
        return len(self.texts or ()) if self.numbers is None else len(self.numbers)

    def text(self, index: int) -> str:
        return str(self.decoded[index]) if self.texts is None else self.texts[index]

    def first_label(self) -> str:
        """The first text that is no plain number, or else just the first."""
        others = (text for text in self.texts or () if not re.fullmatch(_PLAIN, text))
        return next(others, self.text(0))

    def take(self, indices: Ints) -> "Values":
        numbers = None if self.numbers is None else self.numbers[indices]
        if self.texts is None:
            return Values(numbers)
        return Values(numbers, list(map(self.texts.__getitem__, indices.tolist())))

    def groups(self) -> tuple[Ints, Ints]:
        """Where each distinct value first stands, in that order, and which of them each one is."""
        keys = self.numbers
        if keys is None:
            seen: dict[str, int] = defaultdict(count().__next__)
            keys = np.fromiter(map(seen.__getitem__, self.texts or ()), np.int64, len(self))
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return firsts[order], ranks[groups]


def why_labels(texts: Sequence[str]) -> str:
    """For labels that look like numbers: the cause, and any list that works. Otherwise empty."""
    sample = texts[:_MOST_TO_EXPLAIN]
    odd = [text for text in sample if not re.fullmatch(_PLAIN, text)]
    decimals = list(map(_as_decimal, sample))
    if not odd or not any(decimals):
        return ""
    if not all(decimals):
        return f"{shown(sample[decimals.index('')])} is no number, so all the values are labels"
    cause = f"{shown(odd[0])} is no plain decimal, so all the values are labels"
    if len(texts) > len(sample):
        return f"{cause}; write it as {_as_decimal(odd[0])}"
    return f"{cause}; for numbers, write --values {','.join(decimals)}"


def look_like_numbers(texts: Sequence[str]) -> bool:
    """Whether labels such as 1/5 and 2^10 were likely meant as numbers. 2, 3, K, A were not."""
    return all(map(_as_decimal, texts[:_MOST_TO_EXPLAIN]))


def _as_decimal(text: str) -> str:
    """A number such as 1/5, 2^10, 5% or 007 as a plain decimal. Empty for any other text."""
    if re.fullmatch(_PLAIN, text):
        return text
    try:
        return "" if text.isalpha() else show(parse_probability(text))
    except ParameterError:
        return ""


def as_list(flag: str, given: Any) -> "tuple[Any, ...] | Array":
    """An option's text split at its commas, or a Python sequence as a copy that cannot change."""
    if isinstance(given, str):
        given = _split(flag, given)
    check_list(flag, given)
    items = np.array(given) if hasattr(given, "__array__") else tuple(given)
    if isinstance(items, np.ndarray):
        if items.ndim != 1:
            raise ParameterError(f"{flag} must have one dimension, not {items.ndim}")
        if np.ma.is_masked(given):
            raise ParameterError(f"{flag} has masked entries; leave them out")
        items.flags.writeable = False
    if not len(items):
        raise ParameterError(f"{flag} must have at least one entry")
    return items


def spell_list(items: "Sequence[Any] | Array") -> str:
    """What `as_list` splits into these."""
    texts = (entry_text("the list's", number, item) for number, item in enumerate(items, 1))
    bare = re.compile(r'[^\s,"](?:[^,]*[^\s,])?').fullmatch
    return ",".join(text if bare(text) else '"' + text.replace('"', '""') + '"' for text in texts)


def _split(flag: str, text: str) -> list[str]:
    entries = []
    for number, match in enumerate(re.finditer(_ENTRY, f",{text}"), 1):
        quoted, bare = match.groups()
        if quoted is not None:
            entries.append(quoted.replace('""', '"'))
        elif not (bare := bare.strip()):
            raise ParameterError(f"{flag} entry {number} is empty; put one comma between entries")
        elif bare.startswith('"'):
            raise ParameterError(
                f"{flag} entry {number}, {shown(bare)}, must end with its closing quote;"
                ' write a quote inside quotes as ""'
            )
        else:
            entries.append(bare)
    return entries


def given_values(items: "Sequence[Any] | Array", as_text: bool) -> Values:
    """What `as_list` made of --values."""
    if not as_text and (numbers := number_array(items)) is not None:
        return Values(numbers)
    texts = [entry_text("--values", number, item) for number, item in enumerate(items, 1)]
    return Values(None, texts) if as_text else from_texts(texts)


def number_array(items: "Sequence[Any] | Array") -> "Array | None":
    """The items as one array, if they are all integers of 64 bits or all finite doubles."""
    if not isinstance(items, np.ndarray):
        kinds = set(map(type, items))
        if kinds == {int}:
            return narrowed(np.array(items, object))
        if kinds != {float}:
            return None
        items = np.array(items, np.float64)
    if items.dtype.kind in "biu":
        return narrowed(items)
    return items if items.dtype == np.float64 and np.isfinite(items).all() else None


def entry_text(flag: str, number: int, item: Any) -> str:
    """A Python value as it would be typed."""
    if isinstance(item, str):
        return str(item)
    # pandas' NaT is a datetime that is not equal to itself.
    if isinstance(item, date | time) and item == item:
        return item.isoformat()
    try:
        if hasattr(item, "__index__") or isinstance(item, np.bool_):
            return str(int(item))
        if not np.iscomplexobj(item) and math.isfinite(item):
            return str(item)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ParameterError(
        f"{flag} entry {number} must be a finite number or a text, not {shown(str(item))}"
    )


def from_texts(texts: Sequence[str]) -> Values:
    """Numbers if all are plain decimals, and otherwise labels."""
    if not re.fullmatch(_PLAIN, texts[0]):
        return Values(None, texts)
    data = ("\0".join(texts) + "\0").encode(errors="replace")
    if data.translate(None, b"0123456789+-.eE") != bytes(len(texts)):
        return Values(None, texts)
    numbers = to_floats(data)
    if not np.isfinite(numbers).all() or not _all_plain(data):
        return Values(None, texts)
    if any(mark in data for mark in b".eE"):
        respell = len(texts) > _FEW_DOUBLES and _are_spelled(numbers, data)
        return Values(numbers, None if respell else texts)
    whole = _integers(texts, data)
    return Values(whole, texts if whole is None or b"+" in data or b"-0" in data else None)


def _all_plain(data: bytes) -> bool:
    """Whether numbers that float() takes all match _PLAIN, which is slow to try on millions."""
    chars = np.frombuffer(b"\0" + data + b"\0", np.uint8)
    starts = np.flatnonzero(chars[:-2] == 0) + 1
    starts += (chars[starts] == ord("-")) | (chars[starts] == ord("+"))
    after_zeros = chars[starts[chars[starts] == ord("0")] + 1]
    after_points = chars[1:][chars[:-1] == ord(".")]
    return bool((after_zeros - ord("0") > 9).all() and (after_points - ord("0") <= 9).all())


def _are_spelled(numbers: Array, data: bytes) -> bool:
    return data.startswith(spell(numbers[:100])) and spell(numbers) == data


def from_own_spelling(blocks: Iterable[bytes], rows: int) -> "Array | None":
    """What `from_texts` makes of many numbers spelled as rvgen spells them, without the texts."""
    if rows <= _FEW_DOUBLES:
        return None
    parts: list[Array] = []
    for numbers in ordered_map(_own_numbers, blocks, thread_count(None)):
        if numbers is None or (parts and numbers.dtype != parts[0].dtype):
            return None
        parts.append(numbers)
    return np.concatenate(parts)


def _own_numbers(data: bytes) -> "Array | None":
    numbers: Array = to_floats(data)
    if not np.isfinite(numbers).all():
        return None
    if not any(mark in data for mark in b".eE"):
        if np.abs(numbers).max() >= 2**53:
            return None
        numbers = numbers.astype(np.int64)
    return numbers if spell(numbers) == data else None


def _integers(texts: Sequence[str], data: bytes) -> "Array | None":
    """None beyond 64 bits, where they are codes that a double would round."""
    longest = max(map(len, texts))
    # 18 digits always fit an int64, and 2^64 has 20 after its sign.
    if longest <= 18:
        return np.fromstring(data.replace(b"\0", b" "), np.int64, sep=" ")
    return narrowed(np.array(list(map(int, texts)), object)) if longest <= 21 else None


def spell(numbers: Array) -> bytes:
    """Each number as `repr` spells it, and a NUL."""
    out = np.empty(_LONGEST_SPELLING * len(numbers) + 2 * LEAST_OUTPUT, np.uint8)
    size, _ = spell_rows(out, [Run(numbers.reshape(-1, 1))], Strings.of(["\0"]))
    return out[:size].tobytes()
