"""The text formats for whole numbers beyond 64 bits, which only Python can spell."""

from collections.abc import Iterable, Iterator, Sequence

from rvgen.arrays import Array
from rvgen.columns import Column
from rvgen.errors import ParameterError
from rvgen.output.encoder import Encoder, Masks, RowCount, Shard
from rvgen.output.formats import TEXT_FORMATS, Format
from rvgen.output.punctuation import Punctuation, as_bytes
from rvgen.output.quoting import make_quoter


class WideEncoder(Encoder):
    """Takes only numbers that are never missing, in one array for each column."""

    def __init__(
        self, format: Format, columns: Sequence[Column], rows: RowCount, shard: Shard
    ) -> None:
        super().__init__(columns)
        if not format.is_text:
            raise ParameterError(
                f"--format {format.name} holds at most 64 bits a value, and these need more;"
                f" use one of {', '.join(TEXT_FORMATS)}"
            )
        quoter = make_quoter(format.syntax.label_quoting, format, len(columns))
        self._punctuation = Punctuation(format, columns, shard, quoter)
        self._opening, self._closing = self._punctuation.opening, self._punctuation.closing
        self._row, *separators = (each.replace("%", "%%") for each in self._punctuation.separators)
        for column, separator in zip(columns, separators, strict=True):
            self._row += _conversion(column, format) + separator

    def encode(self, arrays: Sequence[Array], missing: Masks = ()) -> bytes:
        rows = zip(*(array.tolist() for array in arrays), strict=True)
        return as_bytes("".join(map(self._row.__mod__, rows)))

    def _chunks(self, pieces: Iterable[bytes]) -> Iterator[memoryview]:
        return self._punctuation.joined(map(memoryview, pieces))


def _conversion(column: Column, format: Format) -> str:
    """How the operator % is to spell the column's values."""
    if column.dtype != "float64":
        return "%d"
    if format.digits is not None:
        return f"%.{format.digits}g"
    if format.decimals is not None:
        return f"%.{format.decimals}f"
    return "%r"
