"""Records from files, arguments or a range, written as a shuffle or as the parts of a split."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, nullcontext
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, NamedTuple

from rvgen.arrays import Array
from rvgen.errors import warn
from rvgen.input.opening import name_of, refuse_feedback
from rvgen.output.progress import Progress, no_progress
from rvgen.output.sink import is_stdout, open_sink, open_sinks
from rvgen.shuffling.batch import Batch, Records
from rvgen.shuffling.disk import choose_folder
from rvgen.shuffling.doubts import warn_of_lone_header, warn_of_names, warn_of_records
from rvgen.shuffling.files import Files
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.mapping import is_worth_mapping, map_file
from rvgen.shuffling.plan import Plan
from rvgen.shuffling.reading import total_size
from rvgen.shuffling.record_format import RecordFormat
from rvgen.shuffling.selection import select

if TYPE_CHECKING:
    from rvgen.shuffling.splitting import Division


class Items(NamedTuple):
    records: Records
    spell: Callable[[Batch], Array]
    # What goes above the records, and how many there are. A file must be read for either.
    top: Callable[[], bytes]
    size: Callable[[], int]
    labels: Labelling
    paths: Sequence[str] = ()

    def finish(self, batch: Batch) -> tuple[int, Array]:
        return batch.size, self.spell(batch)


def _text(batch: Batch) -> Array:
    assert batch.text
    return batch.text.data


def range_items(numbers: range, format: RecordFormat) -> Items:
    from rvgen.shuffling.items import number_speller

    size = numbers.stop - numbers.start
    return Items(
        size, number_speller(numbers, format.zero_terminated), bytes, lambda: size, Labelling()
    )


def argument_items(arguments: tuple[str, ...], format: RecordFormat) -> Items:
    from rvgen.shuffling.items import from_arguments

    top, batches = from_arguments(arguments, format, labels := Labelling())
    return Items(batches, _text, lambda: top, lambda: sum(each.size for each in batches), labels)


def file_items(
    paths: Sequence[str],
    format: RecordFormat,
    plan: Plan,
    outputs: Sequence[str],
    progress: Progress = no_progress,
) -> Items:
    if plan.count == 0 and not format.has_header:
        # As in shuf, the input is not even opened.
        return Items([], _text, bytes, int, Labelling())
    streams, total = plan.streams, total_size(paths)
    if streams and any(map(is_stdout, outputs)):
        refuse_feedback(paths)
    files = Files(format, streams, plan.longest_record)
    is_mapped = is_worth_mapping(paths, total, plan)

    def batches() -> Iterator[Batch]:
        mapping = map_file(paths[0], outputs, lambda: files.offset) if is_mapped else nullcontext()
        with mapping as file, progress(total, "bytes") as advance:
            for batch in files.batches(paths, advance):
                if batch.size == files.count and batch.text:
                    warn_of_records(name_of(paths[0]), batch.text, format)
                yield batch._replace(file=file)
        if not files.count:
            warn_of_lone_header(name_of(paths[0]), files.top)

    return Items(batches(), _text, lambda: files.top, lambda: files.count, files.labels, paths)


def write_shuffle(
    plan: Plan, given: Items, output: str | None, progress: Progress = no_progress
) -> None:
    warn_of_names(given.paths, [output or "-"])
    pieces = select(plan, given.records, given.labels, given.finish)
    reading = given.records if isinstance(given.records, Generator) else None
    with closing(reading or pieces), closing(pieces), open_sink(output, plan.threads) as write:
        # Bad input is found before the first piece is made, unless the input streams.
        first = list(islice(pieces, 1))
        write(given.top())
        if reading and plan.streams:
            # The bar of the reading is still up.
            for _, data in chain(first, pieces):
                write(data)
            return
        with progress(plan.output_size(given.size()), "lines") as advance:
            for size, data in chain(first, pieces):
                write(data)
                advance(size)


def write_split(
    plan: Plan,
    division: "Division",
    given: Items,
    paths: Sequence[str],
    progress: Progress = no_progress,
) -> list[int]:
    """Gives the number of records in each file."""
    from rvgen.shuffling.splitting import refuse_twice, split

    division.check(plan)
    refuse_twice(paths)
    warn_of_names(given.paths, paths)
    pieces = split(plan, division, given.records, given.labels, given.finish)
    reading = given.records if isinstance(given.records, Generator) else None
    counts = [0] * len(paths)
    sinks = open_sinks(paths, plan.threads, plan.memory, partial(choose_folder, plan.temp_dir))
    with closing(reading or pieces), closing(pieces), sinks as writes:
        first = list(islice(pieces, 1))
        for write in writes:
            write(given.top())
        with progress(given.size(), "lines") as advance:
            for part, (size, data) in chain(first, pieces):
                writes[part](data)
                counts[part] += size
                advance(size)
    empty = [
        path
        for path, n, share in zip(paths, counts, division.shares, strict=True)
        if share and not n
    ]
    if empty:
        others = f", or to {len(empty) - 1:,} more of the files" if len(empty) > 1 else ""
        problem = f"no record of the {given.size():,} went to {empty[0]!r}{others}"
        warn(problem if given.size() else "the input has no records")
    return counts
