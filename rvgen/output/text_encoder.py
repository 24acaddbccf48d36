"""Every text format: each is values with fixed bytes between them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from rvgen.arrays import Array
from rvgen.columns import Column, Temporal, Textual
from rvgen.kernel.text import LEAST_OUTPUT, Run, Strings, spell_rows
from rvgen.output.encoder import Encoder, Shard
from rvgen.output.formats import Format
from rvgen.output.punctuation import Punctuation, as_bytes
from rvgen.output.quoting import make_quoter

# What long labels or many decimals would put beyond this is encoded as it is written.
_MOST_BYTES_A_VALUE = 128
_LONGEST_NUMBER = len("-1.2345678901234567e-308")
_LONGEST_WHOLE_PART = len("-.") + 309


class _Spelling(NamedTuple):
    """How the values of a span become text, and the most bytes that one can take."""

    run: Callable[[Array], Run]
    longest: int


class _TextPiece(NamedTuple):
    runs: list[Run]
    buffer: Array
    size: int
    # How many values are in the buffer.
    done: int


class TextEncoder(Encoder):
    def __init__(
        self, format: Format, columns: Sequence[Column], rows: int | None, shard: Shard
    ) -> None:
        super().__init__(columns)
        self._format = format
        self._quoter = make_quoter(format.syntax.label_quoting, format, len(columns))
        self._spellings = [self._prepare(span.first) for span in self._spans]
        self._punctuation = Punctuation(format, columns, shard, self._quoter)
        self._opening, self._closing = self._punctuation.opening, self._punctuation.closing
        self._quoter.warn_of_formulas()

        # The kernel writes a separator after each value. So each row ends with the start of the
        # next, which is cut off the last row of a block.
        row_start, *separators = self._punctuation.separators
        separators[-1] += row_start
        self._row_start = as_bytes(row_start)
        self._separators = Strings.of(separators)

        # These are the most bytes that a row and a value can take, with their separators.
        self._longest_row = int(self._separators.offsets[-1])
        for spelling, span in zip(self._spellings, self._spans, strict=True):
            self._longest_row += spelling.longest * span.width
        longest = max(spelling.longest for spelling in self._spellings)
        self._longest_value = longest + self._separators.longest()

    def _prepare(self, column: Column) -> _Spelling:
        if column.form is not None:
            return self._prepare_form(column.form)
        own = self._format.for_column(column)
        longest = _LONGEST_NUMBER + (own.digits or 0)
        if own.decimals is not None:
            longest = _LONGEST_WHOLE_PART + own.decimals
        rounded = partial(Run, decimals=own.decimals, digits=own.digits)
        if (labels := column.labels) is None:
            return _Spelling(rounded, longest)
        numbers = labels.numbers
        rounds = own.decimals is not None or own.digits is not None
        if rounds and numbers is not None and numbers.dtype.kind == "f":
            return _Spelling(lambda indices: rounded(numbers[indices]), longest)
        strings = self._quoter.labels(labels)
        return _Spelling(partial(Run, labels=strings), strings.longest())

    def _prepare_form(self, form: Temporal | Textual) -> _Spelling:
        from rvgen.output.date_pattern import DatePattern
        from rvgen.output.escaping import make_escape

        pattern, is_number = None, False
        if isinstance(form, Temporal):
            pattern = DatePattern(form)
            form, is_number = pattern.textual, pattern.is_number
        escape = make_escape(form, self._quoter, is_number)

        def run(values: Array) -> Run:
            return Run(escape(values if pattern is None else pattern.spell(values)))

        # The room of one more character holds any quotes and apostrophe.
        return _Spelling(run, self._quoter.longest_character * (form.length + 1))

    def encode(self, arrays: Sequence[Array]) -> _TextPiece:
        runs = [self._spellings[number].run(values) for number, values in self._by_span(arrays)]
        row_size = min(self._longest_row, self._width * _MOST_BYTES_A_VALUE)
        size = max(len(arrays[0]) * row_size, self._longest_value)
        lead = len(self._row_start)
        buffer = self._take_buffer(lead + size + LEAST_OUTPUT)
        buffer.data[:lead] = self._row_start
        size, done = spell_rows(buffer[lead:], runs, self._separators)
        return _TextPiece(runs, buffer, lead + size, done)

    def _chunks(self, pieces: Iterable[_TextPiece]) -> Iterator[memoryview]:
        return self._punctuation.joined(self._rows(pieces))

    def _rows(self, pieces: Iterable[_TextPiece]) -> Iterator[memoryview]:
        for runs, buffer, size, done in pieces:
            self._quoter.warn_of_formulas()
            while done < len(runs[0].values) * self._width:
                yield buffer.data[:size]
                size, done = spell_rows(buffer, runs, self._separators, done)
            yield buffer.data[: size - len(self._row_start)]
            self._spare_buffers.append(buffer)
