"""Which rows a table has, and which of them it writes."""

from threading import Lock
from typing import NamedTuple

from rvgen.checks import as_count, as_switch, as_text, check_range
from rvgen.errors import counted

# The row number and the columns run and step are int64.
LAST_NUMBER = 2**63 - 1


class Shape(NamedTuple):
    steps: int | None = None
    until: str | None = None
    last: bool = False
    where: str | None = None

    @classmethod
    def of(cls, steps: object, until: object, last: object, where: object) -> "Shape":
        """Of several conditions, any ends a run, and all must hold to keep a row."""
        count = None if steps is None else as_count("--steps", steps)
        if count is not None:
            check_range("--steps", count, 1, LAST_NUMBER)
        is_last = last is not None and as_switch("--last", last)
        return cls(
            count, _joined("--until", until, "or"), is_last, _joined("--where", where, "and")
        )

    @property
    def selects(self) -> bool:
        return self.last or self.until is not None or self.where is not None

    @property
    def counts_written(self) -> bool:
        """Whether -n counts the rows that --where keeps."""
        return self.where is not None and self.steps is None and not self.last

    def rows_for(self, count: int) -> int | None:
        """How many rows are written under -n, if that is known before."""
        if self.steps is None:
            if self.until is not None or (self.last and self.where is not None):
                return None
            return min(count, 1) if self.last else count
        if self.where is not None or (self.until is not None and not self.last):
            return None
        return count if self.last else count * self.steps


def _joined(option: str, given: object, word: str) -> str | None:
    if given is None:
        return None
    listed = given if isinstance(given, list | tuple) else [given]
    texts = [as_text(option, each) for each in listed]
    if len(texts) > 1:
        return f" {word} ".join(f"({text})" for text in texts)
    return texts[0] if texts else None


class HeldShare:
    """In how many rows or runs a condition has held, for -v. Any thread may add to it."""

    def __init__(self, wording: str, unit: str) -> None:
        self._wording, self._unit = wording, unit
        self._seen = self._held = 0
        self._lock = Lock()

    def add(self, seen: int, held: int) -> None:
        with self._lock:
            self._seen += seen
            self._held += held

    def __str__(self) -> str:
        if not self._seen:
            return ""
        percent = 100 * self._held / self._seen
        return (
            f"{self._wording} {self._held:,} of {counted(self._seen, self._unit)} ({percent:.3g}%)"
        )


class ConditionCounts:
    def __init__(self) -> None:
        self.until = HeldShare("until: held in", "run")
        self.where = HeldShare("where: kept", "row")

    def report(self) -> str:
        return "\n".join(filter(None, map(str, [self.until, self.where])))
