"""Reports on standard output: laid out by rich, or as JSON."""

import codecs
import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from rich import box
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from rvgen import system
from rvgen.errors import printable
from rvgen.output.sink import is_stdout, open_sink

Parts: TypeAlias = Iterator[RenderableType]


class Unbroken(Text):
    """A line to be copied, which stays whole however narrow the terminal is."""


class Screen:
    """Nothing that it is given is read as markup."""

    def __init__(
        self, width: int | None = None, only_ascii: bool = False, path: str | None = None
    ) -> None:
        self._path, terminal = path, None if is_stdout(path) else False
        self._console = Console(
            markup=False, highlight=False, emoji=False, width=width, force_terminal=terminal
        )
        encodings = system.screen_encodings()
        self.unicode = not only_ascii and all(codecs.lookup(e).name == "utf-8" for e in encodings)
        self.width, self.height = self._console.size

    def safe(self, text: str) -> str:
        return printable(text) if self.unicode else _escaped(printable(text))

    def table(self, *headings: str, right: Iterable[int] = ()) -> Table:
        """`right` are the columns of numbers."""
        rules = box.SIMPLE_HEAD if self.unicode else _ASCII_HEAD
        table = Table(box=rules, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for index, heading in enumerate(headings):
            table.add_column(
                heading, justify="right" if index in right else "left", overflow="fold"
            )
        return table

    def lines(self, lines: Iterable[str]) -> Segments:
        """Lines that are laid out already."""
        return Segments([Segment("".join(f"{line}\n" for line in lines))])

    def show(self, parts: Iterable[RenderableType]) -> None:
        with self._console.capture() as captured:
            for part in parts:
                self._console.print(part, soft_wrap=isinstance(part, Unbroken | Segments))
        text = "".join(f"{line.rstrip()}\n" for line in captured.get().splitlines())
        _write(text if self.unicode else _escaped(text), self._path)


_ASCII_HEAD = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def _escaped(text: str) -> str:
    return text.encode("ascii", "backslashreplace").decode()


def show(
    findings: Any, report: Callable[[Any, Screen], Parts], as_json: bool, path: str | None
) -> None:
    """Their report, or else their `as_dict`."""
    if as_json:
        show_json(findings.as_dict(), path)
    else:
        screen = Screen(path=path)
        screen.show(report(findings, screen))


def show_json(document: dict[str, Any], path: str | None = None) -> None:
    show_lines([json.dumps(document, indent=2, allow_nan=False)], path)


def show_lines(lines: Iterable[str], path: str | None = None) -> None:
    _write("".join(f"{line}\n" for line in lines), path)


def _write(text: str, path: str | None) -> None:
    with open_sink(path) as write:
        write(text.encode(errors="backslashreplace"))


def percent(level: float) -> str:
    """One that would need an exponent reads better as it is."""
    return f"{level:.14g}" if 0 < level < 1e-6 else f"{100 * level:.14g}%"
