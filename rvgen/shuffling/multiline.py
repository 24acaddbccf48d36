"""Records of several lines: so many with --lines, or from one marked line to the next."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rvgen.arrays import Array
from rvgen.errors import InputError, shown
from rvgen.shuffling.batch import Text, concatenated
from rvgen.shuffling.framing import Framing
from rvgen.shuffling.record_format import RecordFormat
from rvgen.shuffling.sequences import checked_for_tears


def records_of(
    texts: Iterable[Text],
    format: RecordFormat,
    framing: Framing,
    name: str,
    first_line: int,
    longest: int,
    keep_preamble: Callable[[bytes], None],
) -> Iterator[Text]:
    """Joins lines into records. `keep_preamble` is given the lines above the first record."""
    if format.starts_with is not None:
        texts = checked_for_tears(texts, format, framing, name, first_line)
        return _from_marks(texts, format, framing, name, longest, keep_preamble)
    if format.lines > 1:
        texts = checked_for_tears(texts, format, framing, name, first_line)
        return _by_count(texts, format.lines, name, longest)
    return iter(texts)


def _by_count(texts: Iterable[Text], lines: int, name: str, longest: int) -> Iterator[Text]:
    """Only a record that lies across two texts is copied."""
    begun: list[Text] = []
    count = held = 0
    for text in texts:
        start = min(-count % lines, text.size)
        stop = text.size - (text.size - start) % lines
        if start:
            begun.append(text.part(0, start))
            held += len(begun[-1].data)
            if held > longest:
                raise _too_long(name, f"--lines {lines:,}", longest)
            if (count + start) % lines == 0:
                yield concatenated(begun).part(0, lines, lines)
        if stop > start:
            yield text.part(start, stop, lines)
        if stop < text.size:
            begun, held = [text.part(stop, text.size)], 0
        count += text.size
    if count % lines:
        raise InputError(
            f"{name}: the last record has only {count % lines:,} of its {lines:,} lines; see"
            " whether the input is cut short, or has a blank line"
        )


def _from_marks(
    texts: Iterable[Text],
    format: RecordFormat,
    framing: Framing,
    name: str,
    longest: int,
    keep_preamble: Callable[[bytes], None],
) -> Iterator[Text]:
    """A record is known to be whole only once the next has started."""
    option = f"--starts-with {shown(format.starts_with or '')}"
    mark = _as_in_file(format, framing)
    begun: list[Array] = []
    held, has_started = 0, False
    for text in texts:
        starts = text.offsets[:-1][text.starting_with(mark)]
        begun.append(text.data[: starts[0]] if len(starts) else text.data)
        held += len(begun[-1])
        if held > longest:
            raise _too_long(name, option, longest)
        if not len(starts):
            continue
        if has_started:
            yield _one_record(begun)
        else:
            keep_preamble(_one_record(begun).record(0))
        if len(starts) > 1:
            yield Text(text.data[starts[0] : starts[-1]], starts - starts[0])
        begun, has_started = [text.data[starts[-1] :]], True
        held = len(begun[0])
    if has_started:
        yield _one_record(begun)
    elif held:
        raise InputError(f"{name} has no line that fits {option}")


def _as_in_file(format: RecordFormat, framing: Framing) -> bytes:
    """The bytes of --starts-with in the file's encoding."""
    text = format.starts_with or ""
    encoding = framing.encoding if format.is_unicode else format.dialect.encoding
    try:
        return text.encode(encoding or "", "surrogateescape")
    except UnicodeError:
        raise InputError(f"--starts-with {shown(text)} cannot be written in {encoding}") from None


def _one_record(pieces: list[Array]) -> Text:
    data = np.concatenate(pieces)
    return Text(data, np.array([0, len(data)]))


def _too_long(name: str, option: str, longest: int) -> InputError:
    return InputError(
        f"{name}: a record of {option} is longer than {longest >> 20:,} MiB; give more --memory"
    )
