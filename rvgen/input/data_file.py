"""A file of values, and what the user has said of it. Imports no NumPy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rvgen.errors import ParameterError
from rvgen.input.dialect import ANYTHING, DETECT, MAX_ROWS, Dialect, Expected
from rvgen.output.formats import format_for

if TYPE_CHECKING:
    from rvgen.input.table import DataTable


@dataclass(frozen=True)
class DataFile:
    """Raw numbers are read as of the `usual_dtype`, unless the user has named another."""

    path: str
    format: str | None = None
    dtype: str | None = None
    dialect: Dialect = DETECT

    def __post_init__(self) -> None:
        if self.dtype and self.format not in (None, "binary"):
            raise ParameterError(f"--dtype is for --format binary, not {self.format}")

    def read(
        self, usual_dtype: str = "float64", max_rows: int = MAX_ROWS, expected: Expected = ANYTHING
    ) -> "DataTable":
        from rvgen.input.load import read_table

        binary = self._raw_type(usual_dtype)
        table = read_table(self.path, self.dialect, expected, binary=binary, max_rows=max_rows)
        return self._checked(table)

    def parts(
        self, usual_dtype: str = "float64", expected: Expected = ANYTHING
    ) -> "Iterator[DataTable]":
        """Some rows at a time, however many there are."""
        from rvgen.input.load import read_parts

        binary = self._raw_type(usual_dtype)
        return map(self._checked, read_parts(self.path, self.dialect, expected, binary=binary))

    def _raw_type(self, usual: str) -> str | None:
        is_raw = self.dtype or (self.format or format_for(self.path)) == "binary"
        return (self.dtype or usual) if is_raw else None

    def _checked(self, table: "DataTable") -> "DataTable":
        from rvgen.input.origin import Storage

        if (self.dtype or self.format == "binary") and table.origin.storage is Storage.NPY:
            flag = "--dtype" if self.dtype else "--format binary"
            reason = f"on {table.source}, which is an npy file and names its own type"
            table.origin.warn_once("dtype", f"{flag} has no effect {reason}")
        is_guess = table.origin.storage is Storage.RAW and not self.dtype
        if is_guess and table.array(0).dtype == "float64":
            sizes = abs(table.floats(0))
            # Small integers are tiny doubles, and negative ones are NaN.
            if (sizes != 0).any() and not (sizes >= 1e-308).any():
                problem = "is read as float64, but looks like integers; give --dtype int64"
                table.origin.warn_once("dtype", f"{table.source} {problem}")
        return table
