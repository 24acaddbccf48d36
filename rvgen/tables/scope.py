"""The columns that a formula may name."""

from collections.abc import Collection, Iterator, Mapping

from rvgen.columns import column_names
from rvgen.errors import shown
from rvgen.formula.syntax import Node, error_at
from rvgen.formula.terms import Place


class Scope(Collection[str]):
    """All of a table's names. `places` grows as the table is read, and has those that may be used.

    `widths` says how many columns each entry has. Several are numbered, as x1 and x2.
    """

    def __init__(self, widths: Mapping[str, int]) -> None:
        self._widths = widths
        self.places: dict[str, Place] = {}
        # The entries that are offered in place of a misspelt name.
        self.visible: list[str] = []
        # The entries that each entry's formulas name.
        self.reads: dict[str, list[str]] = {}

    def __contains__(self, name: object) -> bool:
        return self.locate(str(name)) is not None

    def __iter__(self) -> Iterator[str]:
        return (name for entry in self.visible for name in column_names(entry, self._widths[entry]))

    def __len__(self) -> int:
        return len(self.visible)

    def locate(self, name: str) -> tuple[str, int | None] | None:
        """The entry that has this column, and its offset there if the entry has several."""
        if self._widths.get(name) == 1:
            return name, None
        for cut in range(len(name.rstrip("0123456789")), len(name)):
            stem, number = name[:cut], name[cut:]
            width = self._widths.get(stem, 1)
            if width > 1 and number[0] != "0" and len(number) < 9 and int(number) <= width:
                return stem, int(number) - 1
        return (name, None) if name in self._widths else None

    def entries_in(self, tree: Node) -> list[str]:
        entries, stack = [], [tree]
        seen: set[int] = set()
        while stack:
            node = stack.pop()
            if node.operation == "variable" and (found := self.locate(node.text)):
                entries.append(found[0])
            # The middle of a < b < c is in the tree twice.
            stack += [each for each in node.arguments if id(each) not in seen]
            seen.update(map(id, node.arguments))
        return entries

    def place(self, reader: str, text: str, node: Node) -> Place:
        """Of the variable `node` in the formula `text` of the entry `reader`."""
        found = self.locate(node.text)
        assert found
        entry, offset = found
        if entry not in self.places:
            raise error_at(text, node.place, *self._why_not(entry, reader, text))
        if offset is None and (width := self._widths[entry]) > 1:
            hint = f"name one of {entry}1 to {entry}{width}"
            raise error_at(text, node.place, f"{shown(entry)} is several columns", hint)
        return self.places[entry]._replace(offset=offset)

    def _why_not(self, entry: str, reader: str, text: str) -> tuple[str, str]:
        if not (cycle := self._path(entry, reader)):
            return f"{shown(entry)} is a later column", f"move it before {shown(reader)}"
        hint = "a formula reads only earlier columns; cumsum and cumprod carry values down"
        if len(cycle) == 1 and "lag" in text:
            hint += ", and w = max(0, lag(w, 0) + x) is cumsum(x) - min(0, cummin(cumsum(x)))"
        return f"a cycle, {' -> '.join([reader, *cycle])},", hint

    def _path(self, start: str, end: str) -> list[str] | None:
        """Entries of which each names the next."""
        paths, queue = {start: [start]}, [start]
        for name in queue:
            for other in self.reads.get(name, ()):
                if other not in paths:
                    paths[other] = [*paths[name], other]
                    queue.append(other)
        return paths.get(end)
