"""Every text format: each is values with fixed bytes between them."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rvgen.arrays import Array
from rvgen.columns import Column
from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.output.encoder import Encoder, Masks, RowCount, Shard
from rvgen.output.formats import Format
from rvgen.output.punctuation import Punctuation, as_bytes
from rvgen.output.quoting import make_quoter
from rvgen.output.spelling import Spelled, holds_text, make_spelling

# What long labels or many decimals would put beyond this is encoded as it is written.
_MOST_BYTES_A_VALUE = 128


class TextPiece(NamedTuple):
    runs: list[Run]
    buffer: Array
    size: int
    # How many values are in the buffer.
    done: int


class SeparatedEncoder(Encoder):
    """Writes rows of values. A separator stands before each value, and the last ends the row."""

    def _set_separators(self, separators: Sequence[str]) -> None:
        # The kernel writes a separator after each value. So each row ends with the start of the
        # next, which is cut off the last row of a block.
        row_start, *after = separators
        after[-1] += row_start
        self._row_start = as_bytes(row_start)
        self._separators = Strings.of(after)
        self._longest_separator = self._separators.longest()
        self._values_a_row = len(after)

    @abstractmethod
    def _spell(self, arrays: Sequence[Array], missing: Masks) -> list[Spelled]:
        """The values of a block, in the order in which a row has them."""

    def encode(self, arrays: Sequence[Array], missing: Masks = ()) -> TextPiece:
        spelled = self._spell(arrays, missing)
        row_size = int(self._separators.offsets[-1])
        for run, longest in spelled:
            row_size += min(longest, _MOST_BYTES_A_VALUE) * run.values.shape[1]
        longest_value = max(each.longest for each in spelled) + self._longest_separator
        size = max(len(arrays[0]) * row_size, longest_value)
        lead = len(self._row_start)
        buffer = self._take_buffer(lead + size + LEAST_OUTPUT)
        buffer.data[:lead] = self._row_start
        runs = [each.run for each in spelled]
        size, done = spell_rows(buffer[lead:], runs, self._separators)
        return TextPiece(runs, buffer, lead + size, done)

    def _chunks(self, pieces: Iterable[TextPiece]) -> Iterator[memoryview]:
        for runs, buffer, size, done in pieces:
            while done < len(runs[0].values) * self._values_a_row:
                yield buffer.data[:size]
                size, done = spell_rows(buffer, runs, self._separators, done)
            yield buffer.data[: size - len(self._row_start)]
            self._spare_buffers.append(buffer)


class TextEncoder(SeparatedEncoder):
    def __init__(
        self, format: Format, columns: Sequence[Column], rows: RowCount, shard: Shard
    ) -> None:
        super().__init__(columns)
        self._quoter = make_quoter(format.syntax.label_quoting, format, len(columns))
        syntax = format.syntax
        self._spellings = []
        for column, _ in self._spans:
            null = syntax.null_text if holds_text(column) else syntax.null
            self._spellings.append(make_spelling(column, format, self._quoter, null))
        self._punctuation = Punctuation(format, columns, shard, self._quoter)
        self._opening, self._closing = self._punctuation.opening, self._punctuation.closing
        self._quoter.give_warnings()
        self._set_separators(self._punctuation.separators)

    def _spell(self, arrays: Sequence[Array], missing: Masks) -> list[Spelled]:
        blocks = self._by_span(arrays, missing)
        return [self._spellings[block.span](block.values, block.missing) for block in blocks]

    def _chunks(self, pieces: Iterable[TextPiece]) -> Iterator[memoryview]:
        for chunk in self._punctuation.joined(super()._chunks(pieces)):
            self._quoter.give_warnings()
            yield chunk
