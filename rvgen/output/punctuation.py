"""A text format's record, applied to the columns of one shard."""

from collections.abc import Iterable, Iterator, Sequence

from rvgen.columns import Column
from rvgen.output.encoder import Shard, require_distinct_names
from rvgen.output.formats import Format
from rvgen.output.quoting import Quoter, make_quoter
from rvgen.output.spelling import has_marks_in_separators


class Punctuation:
    """The fixed text around the values. `quoter` is the one that quotes the labels."""

    def __init__(
        self, format: Format, columns: Sequence[Column], shard: Shard, quoter: Quoter
    ) -> None:
        syntax = format.syntax
        header = syntax.header if format.header and shard.is_first else None
        names = [column.name for column in columns]
        if syntax.names_in_rows:
            require_distinct_names(columns, format.name)
        if syntax.names_in_rows or header:
            names = _quoted_names(names, format, quoter)

        opening = syntax.opening if shard.is_first else ""
        if header:
            opening += header(names)
        self.opening = as_bytes(opening)
        self.closing = as_bytes(syntax.closing) if shard.is_last else b""

        # One stands before each value, and the last ends the row. They take in the quotation
        # marks, which would otherwise have to be added to every value.
        self.separators = list(syntax.separators(names))
        for at, column in enumerate(columns):
            if has_marks_in_separators(column):
                self.separators[at] += quoter.mark
                self.separators[at + 1] = quoter.mark + self.separators[at + 1]

        # Every row starts with what stands between rows, so that blocks can be encoded in any
        # order. `joined` takes it off the very first.
        self.separators[0] = syntax.between_rows + self.separators[0]
        self._surplus = 0 if shard.follows_rows else len(as_bytes(syntax.between_rows))

    def joined(self, chunks: Iterable[memoryview]) -> Iterator[memoryview]:
        """The encoded rows, with nothing between the opening and the first of the output."""
        surplus = self._surplus
        for chunk in chunks:
            yield chunk[surplus:]
            if chunk:
                surplus = 0


def as_bytes(text: str) -> bytes:
    """UTF-8, in which bytes that came undecoded from the command line are restored."""
    return text.encode(errors="surrogateescape")


def _quoted_names(names: list[str], format: Format, label_quoter: Quoter) -> list[str]:
    syntax = format.syntax
    if syntax.name_quoting == syntax.label_quoting:
        # One quoter warns once, of names and labels together.
        quoter = label_quoter
    else:
        quoter = make_quoter(syntax.name_quoting, format, len(names))
    quoted = quoter.names(names)
    quoter.give_warnings()
    return quoted
