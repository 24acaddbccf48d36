"""The reader's options, as keywords of the distributions that read files."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from rvgen.errors import ParameterError
from rvgen.input.dialect import DETECT, Dialect
from rvgen.input.keywords import DialectOptions, dialect_from


def _keyword() -> Any:
    return field(default=None, repr=False, compare=False)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ReaderKeywords:
    """Each keyword is one of `DialectOptions`. None leaves it to the reader."""

    encoding: str | None = _keyword()
    delimiter: str | None = _keyword()
    decimal_mark: str | None = _keyword()
    input_header: bool | None = _keyword()
    skip_lines: int | None = _keyword()
    na: str | float | Collection[str | float] | None = _keyword()
    missing: str | None = _keyword()
    comments: bool | None = _keyword()
    sheet: str | int | None = _keyword()
    # All of them at once, as a command or a spec gives them.
    dialect: Dialect | None = None

    def _take_reader_keywords(self, has_file: bool) -> None:
        """Puts the keywords into `dialect`, where they override what it has."""
        keywords = {name: getattr(self, name) for name in DialectOptions.__annotations__}
        given = [name for name, value in keywords.items() if value is not None]
        if not given:
            return
        if not has_file:
            raise ParameterError(f"{given[0]} says how to read a file, and no file was given")
        object.__setattr__(self, "dialect", dialect_from(keywords, self.dialect or DETECT))
