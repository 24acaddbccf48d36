"""What the user has said of the input."""

import codecs
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias, Unpack

from rvgen.checks import as_count, as_switch, as_text
from rvgen.errors import ParameterError, shown, warn
from rvgen.input.dialect import DETECT, Dialect
from rvgen.input.keywords import DialectOptions, dialect_from

# A column's name, or its number from 1; or several such, whose values count together.
ColumnChoice: TypeAlias = str | int | Sequence[str | int] | None


class RecordFormat(NamedTuple):
    zero_terminated: bool = False
    header: bool = False
    csv: bool = False
    weight_column: str | None = None
    dialect: Dialect = DETECT
    strata: tuple[str, ...] = ()
    group: tuple[str, ...] = ()
    lines: int = 1
    starts_with: str | None = None

    @classmethod
    def of(
        cls,
        zero_terminated: bool = False,
        header: bool = False,
        csv: bool = False,
        weight_column: str | int | None = None,
        strata: ColumnChoice = None,
        group: ColumnChoice = None,
        lines: int = 1,
        starts_with: str | None = None,
        **reader: Unpack[DialectOptions],
    ) -> "RecordFormat":
        dialect = dialect_from(reader)
        format = cls(
            as_switch("--zero-terminated", zero_terminated),
            as_switch("--header", header),
            as_switch("--csv", csv) or dialect.delimiter is not None,
            None if weight_column is None else str(weight_column),
            dialect,
            _spelled(strata),
            _spelled(group),
            as_count("--lines", lines),
            None if starts_with is None else as_text("--starts-with", starts_with),
        )
        format._check()
        return format

    def _check(self) -> None:
        if not self.lines:
            raise ParameterError("--lines must be 1 or more, not 0")
        if self.starts_with is not None:
            if not self.starts_with or ("\0" if self.zero_terminated else "\n") in self.starts_with:
                raise ParameterError(
                    f"--starts-with must be the start of a line, not {shown(self.starts_with)}"
                )
            if self.lines > 1:
                raise ParameterError("--starts-with does not go with --lines; leave one out")
        if self.joins_lines and self.columns:
            option = "--lines" if self.lines > 1 else "--starts-with"
            raise ParameterError(
                f"{option} does not go with --strata, --group or --weight-column, since a record"
                " of several rows has no one cell in a column"
            )

    def warn_of_unused(self, is_file: bool, has_uniforms: bool) -> None:
        """Of the options that have nothing to act on. The input may be arguments or a range."""
        dialect = self.dialect
        if self.weight_column is None:
            # The cells of a table do not lend their decimal mark to --uniforms.
            if dialect.decimal is not None and (self.has_cells or not has_uniforms):
                warn("--decimal-mark is for the weights of --weight-column, which is not given")
            for option, value in (("--na", dialect.na), ("--missing", dialect.missing)):
                if value is not None:
                    warn(
                        f"{option} is for the weights of --weight-column; without it every record"
                        " is kept, and an empty cell is a value like any other"
                    )
            # With --no-comments, a line that starts with '# ' may be a table's header.
            if dialect.comments or (dialect.comments is False and not self.has_header):
                option = "--comments" if dialect.comments else "--no-comments"
                warn(
                    f"{option} is for --weight-column; without it a comment is a record like any"
                    " other, and grep -v '^#' drops it"
                )
        if not is_file and self.csv and not self.columns:
            warn("--csv and --delimiter have no effect with -e, unless a column is read")
        reads_text = self.columns or self.starts_with or (is_file and self.csv)
        if dialect.encoding is not None and not reads_text:
            if not is_file:
                warn("--encoding has no effect, since no file is read")
            elif self.zero_terminated:
                warn("--encoding has no effect with -z, which cuts at each NUL byte")

    @property
    def joins_lines(self) -> bool:
        return self.lines > 1 or self.starts_with is not None

    @property
    def columns(self) -> tuple[str, ...]:
        """All whose cells are read."""
        weights = () if self.weight_column is None else (self.weight_column,)
        return *weights, *self.strata, *self.group

    @property
    def kinds(self) -> dict[str, Any]:
        """What a plan needs to know of it."""
        weighted = self.weight_column is not None
        return {"weighted": weighted, "stratified": bool(self.strata), "grouped": bool(self.group)}

    @property
    def is_unicode(self) -> bool:
        """Unless a code page is named."""
        return codecs.lookup(self.dialect.encoding or "utf-8").name.startswith("utf")

    @property
    def has_cells(self) -> bool:
        return self.csv or bool(self.columns)

    @property
    def names_columns(self) -> bool:
        return not all(column.strip().isdigit() for column in self.columns)

    @property
    def has_header(self) -> bool:
        """A column's name can only be in a header."""
        return self.header or self.names_columns


def _spelled(columns: ColumnChoice) -> tuple[str, ...]:
    if isinstance(columns, list | tuple):
        return tuple(map(str, columns))
    return () if columns is None else (str(columns),)
