"""The columns that are written, in their order: --keep, --drop and --null."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rvgen.columns import Column, Nulls, missing_key
from rvgen.errors import ParameterError, shown, suggest
from rvgen.rows.sources import NamedArrays
from rvgen.tables.keys import blanking_key


class Written(NamedTuple):
    """One entry's columns, which a chunk has under `key`."""

    name: str
    key: str
    columns: list[Column]
    # The chance that a value is blanked.
    null: float = 0.0


class _Part(NamedTuple):
    entry: Written
    # Among the entry's columns. None is all of them, in order.
    offsets: list[int] | None


# A column, by the index of its entry and its offset there.
_Position = tuple[int, int]


class Projection:
    """The stage that leaves a chunk with the `layout`'s columns.

    `respelled` gives the name of a source's column that another spelling stands for, if any.
    """

    def __init__(
        self,
        entries: Sequence[Written],
        keep: Sequence[str],
        drop: Sequence[str],
        respelled: Callable[[str], str | None],
    ) -> None:
        self._entries, self._respelled = entries, respelled
        self._parts: dict[str, _Part] = {}
        self.layout: dict[str, list[Column]] = {}
        for part in self._chosen(keep, drop) if keep or drop else (_Part(e, None) for e in entries):
            entry, offsets = part
            key = entry.key if entry.key not in self._parts else f"\0part {len(self._parts)}"
            columns = entry.columns if offsets is None else [entry.columns[at] for at in offsets]
            if entry.null:
                columns = [column._replace(nulls=Nulls.EXPECTED) for column in columns]
            self._parts[key], self.layout[key] = part, columns
        if not self.layout:
            raise ParameterError("--drop leaves no column")

    def _chosen(self, keep: Sequence[str], drop: Sequence[str]) -> Iterator[_Part]:
        """The name of a group stands for all its columns."""
        known: dict[str, list[_Position]] = {}
        every = []
        for index, entry in enumerate(self._entries):
            positions = [(index, offset) for offset in range(len(entry.columns))]
            every += positions
            if entry.name != entry.columns[0].name:
                known.setdefault(entry.name, positions)
            for position, column in zip(positions, entry.columns, strict=True):
                known.setdefault(column.name, []).append(position)
        kept = list(self._positions("--keep", keep, known)) or every
        if len(set(kept)) < len(kept):
            index, offset = next(each for each in kept if kept.count(each) > 1)
            raise ParameterError(
                f"--keep names {shown(self._entries[index].columns[offset].name)} twice"
            )
        dropped = set(self._positions("--drop", drop, known))
        remaining = (position for position in kept if position not in dropped)
        for index, same_entry in groupby(remaining, key=lambda position: position[0]):
            entry, offsets = self._entries[index], [offset for _, offset in same_entry]
            yield _Part(entry, None if offsets == list(range(len(entry.columns))) else offsets)

    def _positions(
        self, option: str, given: Iterable[str], known: dict[str, list[_Position]]
    ) -> Iterator[_Position]:
        """A name may hold commas, or be a list."""
        for listed in given:
            for name in [listed] if listed in known else map(str.strip, listed.split(",")):
                found = known.get(name) or known.get(self._respelled(name) or name)
                if not found:
                    raise ParameterError(f"{option} has no column {name!r}; {suggest(name, known)}")
                yield from found

    @property
    def needs(self) -> set[str]:
        """The keys that it reads, where a chunk has them."""
        entries = [part.entry for part in self._parts.values()]
        return {k for e in entries for k in (e.key, missing_key(e.key), blanking_key(e.name))}

    @property
    def has_work(self) -> bool:
        """Otherwise the layout names what a chunk has already."""
        return any(part.offsets or part.entry.null for part in self._parts.values())

    def __call__(self, row: int, chunk: NamedArrays) -> NamedArrays:
        result: NamedArrays = {}
        for key, (entry, offsets) in self._parts.items():
            arrays = {key: chunk[entry.key]}
            mask = chunk.get(missing_key(entry.key))
            if entry.null:
                is_blanked = chunk[blanking_key(entry.name)] < entry.null
                mask = is_blanked if mask is None else mask | is_blanked
            if mask is not None:
                arrays[missing_key(key)] = mask
            if offsets is not None:
                at = offsets if len(offsets) > 1 else offsets[0]
                arrays = {each: values.take(at, axis=1) for each, values in arrays.items()}
            result |= arrays
        return result
