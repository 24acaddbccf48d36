"""The columns that a formula may name."""

from collections.abc import Collection, Iterator, Mapping
from typing import TYPE_CHECKING

from rvgen.columns import column_names
from rvgen.errors import ParameterError, shown, suggest
from rvgen.formula.syntax import Node, error_at
from rvgen.formula.terms import Place
from rvgen.tables.building import UnknownKind

if TYPE_CHECKING:
    from rvgen.tables.source import InputTable


class Scope(Collection[str]):
    """The names of the columns that count rows, of those of a `source`, and of the entries.

    `widths` says how many columns each entry has. Several are numbered, as x1 and x2.
    """

    def __init__(
        self, counters: Collection[str], widths: Mapping[str, int], source: "InputTable | None"
    ) -> None:
        self._counters, self._source = counters, source
        self._widths = {**dict.fromkeys(counters, 1), **widths}
        self._positions = {name: at for at, name in enumerate(self._widths)}
        # The entries whose kinds are known.
        self.places: dict[str, Place] = {}
        # The entries that each entry's formulas name outside any lag.
        self.reads: dict[str, list[str]] = {}
        # Whether a lag has read an entry that is not an earlier one.
        self.has_looked_ahead = False

    def __contains__(self, name: object) -> bool:
        return self._locate(str(name)) is not None or self._in_source(str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        """In the order in which they are written."""
        entries = dict.fromkeys(
            [*self._counters, *(self._source.handles if self._source else ()), *self._widths]
        )
        return (
            name for entry in entries for name in column_names(entry, self._widths.get(entry, 1))
        )

    def __len__(self) -> int:
        return len(self._widths)

    def _locate(self, name: str) -> tuple[str, int | None] | None:
        """The entry that has this column, and its offset there if the entry has several."""
        if self._widths.get(name) == 1:
            return name, None
        for cut in range(len(name.rstrip("0123456789")), len(name)):
            stem, number = name[:cut], name[cut:]
            width = self._widths.get(stem, 1)
            if width > 1 and number[0] != "0" and len(number) < 9 and int(number) <= width:
                return stem, int(number) - 1
        return (name, None) if name in self._widths else None

    def _in_source(self, name: str) -> int | None:
        return self._source.find(name) if self._source else None

    def entries_in(self, tree: Node) -> list[str]:
        """Those that it names outside any lag."""
        entries, stack = [], [tree]
        seen: set[int] = set()
        while stack:
            node = stack.pop()
            if node.operation == "variable" and (found := self._locate(node.text)):
                entries.append(found[0])
            arguments = node.arguments[1:] if node.operation == "lag" else node.arguments
            # The middle of a < b < c is in the tree twice.
            stack += [each for each in arguments if id(each) not in seen]
            seen.update(map(id, arguments))
        return entries

    def place(self, reader: str, text: str, node: Node, is_lagged: bool) -> Place:
        """Of the variable `node` in the formula `text` of the entry `reader`."""
        if node.text not in self:
            node = node._replace(text=self._numbered(text, node))
        found, index = self._locate(node.text), self._in_source(node.text)
        if found is None and self._source and index is not None:
            # A column that has taken the place of the source's is found by the same spellings.
            found = self._locate(self._source.handles[index])
        if found is None or not self._is_before(found[0], reader):
            if self._source and index is not None:
                if found and is_lagged:
                    raise _either(text, node)
                return self._source.typed(index)
            assert found
            if not is_lagged:
                raise error_at(text, node.place, *self._why_not(found[0], reader))
            self.has_looked_ahead = True
        entry, offset = found
        if entry not in self.places:
            raise UnknownKind
        width = self._widths[entry] if offset is None and self._widths[entry] > 1 else 0
        return self.places[entry]._replace(offset=offset, width=width)

    def _numbered(self, text: str, field: Node) -> str:
        """A template's field that is no name may be a column's number."""
        names = list(self)
        if field.text.isdecimal() and 1 <= int(field.text[:9]) <= len(names):
            return names[int(field.text) - 1]
        hint = suggest(field.text, names)
        raise error_at(text, field.place, f"no column for the field {shown(field.text)}", hint)

    def _is_before(self, entry: str, reader: str) -> bool:
        """A condition is no entry, and comes after all."""
        return self._positions[entry] < self._positions.get(reader, len(self._positions))

    def _why_not(self, entry: str, reader: str) -> tuple[str, str]:
        earlier_row = f"lag({entry}, FIRST) is its value in the row before"
        if cycle := self._path(entry, reader):
            return f"a cycle with no lag in it, {' -> '.join([reader, *cycle])},", earlier_row
        return f"{shown(entry)} is a later column", f"move it before {shown(reader)}; {earlier_row}"

    def _path(self, start: str, end: str) -> list[str] | None:
        """Entries of which each names the next."""
        paths, queue = {start: [start]}, [start]
        for name in queue:
            for other in self.reads.get(name, ()):
                if other not in paths:
                    paths[other] = [*paths[name], other]
                    queue.append(other)
        return paths.get(end)


def _either(text: str, node: Node) -> ParameterError:
    problem = f"a lag of {shown(node.text)}, which could be the old column or the new,"
    return error_at(text, node.place, problem, "give the new column another name")
