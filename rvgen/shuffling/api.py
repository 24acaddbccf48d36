"""`rvgen.shuffle` and `rvgen.split`, for items in memory and for files."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set, Sized
from fractions import Fraction
from typing import Any, Protocol, TypeAlias, TypedDict, TypeVar, Unpack, overload

import numpy as np

from rvgen.arrays import Array, Floats, Words
from rvgen.checks import File, as_path, check_list, declared_keywords
from rvgen.engines import EngineOptions, make_engine
from rvgen.errors import ParameterError
from rvgen.input.frames import collected, find_in_frame, frame_origin, is_frame, named_columns
from rvgen.input.keywords import DialectOptions
from rvgen.shuffling import splitting
from rvgen.shuffling.batch import NO_WORDS, Batch, Records, Text, in_pieces, numbered
from rvgen.shuffling.labels import Labelling
from rvgen.shuffling.plan import CountOrShare, Plan
from rvgen.shuffling.record_format import ColumnChoice, RecordFormat
from rvgen.shuffling.selection import select
from rvgen.shuffling.shares import as_share

Item = TypeVar("Item")
# A count, a share up to 1.0, or text as after --into: "80%" or "rest".
Size: TypeAlias = float | Fraction | str


class _DataFrame(Protocol):
    """Of pandas, Polars or Arrow."""

    @property
    def columns(self) -> Any: ...
    def __iter__(self) -> Any: ...


Frame = TypeVar("Frame", bound=_DataFrame)


class OrderOptions(EngineOptions, total=False):
    method: str
    keep_order: bool
    threads: int | None


class DrawOptions(TypedDict, total=False):
    repeat: bool
    fraction: float | None
    rounds: int


class ItemOptions(OrderOptions, total=False):
    strata: Iterable[object] | int | None
    group: Iterable[object] | int | None


class ShuffleOptions(ItemOptions, DrawOptions, total=False):
    weights: Iterable[float] | str | int | None


class SplitOptions(ItemOptions, total=False):
    folds: int | None
    stable: bool
    prefer: str | None


class FileOptions(OrderOptions, total=False):
    header: bool
    csv: bool
    zero_terminated: bool
    delimiter: str | None
    encoding: str | None
    skip_lines: int | None
    lines: int
    starts_with: str | None
    strata: ColumnChoice
    group: ColumnChoice
    memory: int | None
    temp_dir: str | None


class ShuffleFileOptions(FileOptions, DrawOptions, total=False):
    weight_column: str | int | None
    decimal_mark: str | None
    na: str | float | Collection[str | float] | None
    missing: str | None
    comments: bool | None


@overload
def shuffle(  # type: ignore[overload-overlap]  # An array is also an iterable.
    items: Array, count: CountOrShare = None, **options: Unpack[ShuffleOptions]
) -> Array: ...
@overload
def shuffle(
    items: Frame, count: CountOrShare = None, **options: Unpack[ShuffleOptions]
) -> Frame: ...
@overload
def shuffle(
    items: Iterable[Item], count: CountOrShare = None, **options: Unpack[ShuffleOptions]
) -> list[Item]: ...
@declared_keywords
def shuffle(
    items: Iterable[Any], count: CountOrShare = None, **options: Unpack[ShuffleOptions]
) -> Any:
    """A new list of the items, or of `count` of them, in the order that `rvgen shuffle` gives.

    An array or a data frame gives one of its rows. A `range` is never listed, and is shuffled as by
    -i. `count` may be a share, such as "20%", or with strata "min". `weights`, `strata` and `group`
    have a value an item, or choose columns of the frame, as in a file: by a name in any case, or a
    number from 1.
    """
    if options.get("repeat") and count is None:
        raise ParameterError("repeat needs a count, since a list cannot be endless")
    plan, records, labels, pick = _in_memory(items, {**options, "count": count})
    return pick(select(plan, records, labels, Batch.positions))


@overload
def split(  # type: ignore[overload-overlap]
    items: Array, shares: Iterable[Size] | None = None, **options: Unpack[SplitOptions]
) -> list[Array]: ...
@overload
def split(
    items: Frame, shares: Iterable[Size] | None = None, **options: Unpack[SplitOptions]
) -> list[Frame]: ...
@overload
def split(
    items: Iterable[Item], shares: Iterable[Size] | None = None, **options: Unpack[SplitOptions]
) -> list[list[Item]]: ...
@declared_keywords
def split(
    items: Iterable[Any], shares: Iterable[Size] | None = None, **options: Unpack[SplitOptions]
) -> Any:
    """The parts that `rvgen split` makes: one for each share, or else `folds` equal ones.

    `items`, `strata` and `group` are as for `shuffle`, and may be a data frame and its columns.

    >>> train, test = split(range(10), [0.8, "rest"], seed=7)
    """
    folds, stable = options.pop("folds", None), options.pop("stable", False)
    prefer = options.pop("prefer", None)
    if folds is not None and shares is None:
        division = splitting.Division(splitting.fold_shares(folds), stable, prefer)
    elif folds is None and isinstance(shares, Iterable) and not isinstance(shares, str | Mapping):
        division = splitting.Division([as_share(each) for each in shares], stable, prefer)
    else:
        raise ParameterError("give either a list of shares, such as [0.8, 'rest'], or folds")
    plan, records, labels, pick = _in_memory(items, dict(options))
    division.check(plan)
    parts: list[list[Words]] = [[] for _ in division.shares]
    for part, positions in splitting.split(plan, division, records, labels, Batch.positions):
        parts[part].append(positions)
    return list(map(pick, parts))


@declared_keywords
def shuffle_file(
    input: File | Sequence[File],
    output: File,
    count: CountOrShare = None,
    **options: Unpack[ShuffleFileOptions],
) -> None:
    """Writes what `rvgen shuffle` would, whole or not at all. - is stdin or stdout."""
    from rvgen.shuffling.writing import file_items, write_shuffle

    paths, format, plan = _on_disk(input, {**options, "count": count})
    path = as_path("the output", output)
    write_shuffle(plan, file_items(paths, format, plan, [path]), path)


@declared_keywords
def split_file(
    input: File | Sequence[File],
    into: Mapping[Any, Size] | File,
    *,
    folds: int | None = None,
    stable: bool = False,
    prefer: str | None = None,
    **options: Unpack[FileOptions],
) -> dict[str, int]:
    """Writes what `rvgen split` would, all files or none, and gives each one's count of records.

    `into` is like {"train.csv": 0.8, "test.csv": "rest"}, or with `folds` like "fold{}.csv".
    """
    from rvgen.shuffling.writing import file_items, write_split

    if isinstance(into, Mapping) and folds is None:
        outputs = [as_path("a part", each) for each in into]
        shares = [as_share(each) for each in into.values()]
    elif isinstance(into, str | os.PathLike) and folds is not None:
        outputs = splitting.fold_paths(as_path("into", into), folds)
        shares = splitting.fold_shares(folds)
    else:
        raise ParameterError("into must map files to shares, or with folds be like 'fold{}.csv'")
    paths, format, plan = _on_disk(input, dict(options))
    given = file_items(paths, format, plan, outputs)
    division = splitting.Division(shares, stable, prefer)
    return dict(zip(outputs, write_split(plan, division, given, outputs), strict=True))


def _plan(options: dict[str, Any], **kinds: Any) -> Plan:
    names = options.keys() & EngineOptions.__annotations__.keys()
    engine = make_engine(**{name: options.pop(name) for name in names})
    return Plan(engine, **options, **kinds)


def _on_disk(
    input: File | Sequence[File], options: dict[str, Any]
) -> tuple[list[str], RecordFormat, Plan]:
    given = input if isinstance(input, list | tuple) else [input]
    if not given:  # As from a glob that found nothing. The command would turn to stdin.
        raise ParameterError("the input is a list of no files")
    names = options.keys() & {*RecordFormat._fields, *DialectOptions.__annotations__}
    format = RecordFormat.of(**{name: options.pop(name) for name in names})
    format.warn_of_unused(is_file=True, has_uniforms=False)
    return [as_path("the input", each) for each in given], format, _plan(options, **format.kinds)


def _in_memory(
    items: Iterable[Any], options: dict[str, Any]
) -> tuple[Plan, Records, Labelling, Callable[[Iterable[Words]], Any]]:
    """The plan, the records, their labels, and a function that gives the items at positions."""
    items = collected(items)
    has_rows = is_frame(items) or (isinstance(items, np.ndarray) and items.ndim > 0)
    if has_rows and not isinstance(items, Sized):
        raise ParameterError(f"a {type(items).__name__} has no rows yet; collect it first")
    listed: Any = items if has_rows else _listed(items)
    is_range = isinstance(listed, range)
    size = max(0, -((listed.start - listed.stop) // listed.step)) if is_range else len(listed)
    if size > 2**64:
        raise ParameterError("a range to shuffle may have up to 2^64 numbers")
    weights, strata, group = (
        _looked_up(name, options.pop(name, None), listed) for name in ("weights", "strata", "group")
    )
    plan = _plan(
        options,
        weighted=weights is not None,
        stratified=strata is not None,
        grouped=group is not None,
    )
    if 8 * (plan.output_size(size) or 0) > 4 * plan.memory:
        raise ParameterError("so many items would not fit in memory; give a smaller count")
    records: Records = size if is_range else numbered(size)
    labels = Labelling()
    if plan.weighted or plan.stratified or plan.grouped:
        found = labels.of(_cells("strata", strata, size), _cells("group", group, size))
        whole = Batch(size, 0, labels=found)
        whole = whole if weights is None else whole._replace(weights=_checked(weights, size))
        records = in_pieces(whole)

    def pick(pieces: Iterable[Words]) -> Any:
        positions = np.concatenate([NO_WORDS, *pieces])
        if not has_rows:
            return list(map(listed.__getitem__, positions.tolist()))
        # pandas and Arrow take rows by a method, and Polars by an index.
        rows = positions.view(np.int64)
        if is_frame(listed) and hasattr(type(listed), "take"):
            return listed.take(rows)
        return listed[rows]

    return plan, records, labels, pick


def _looked_up(option: str, given: Any, items: Any) -> Any:
    """A value for each item, also from a frame, or from the items' columns that it names."""
    if _has_columns(items) and isinstance(given, str | int | list | tuple):
        names, columns = named_columns(items)
        chosen = [given] if isinstance(given, str | int) else given
        if chosen is not given or _names_columns(chosen, names, len(items)):
            origin = frame_origin(names)
            return _by_row(option, [columns[find_in_frame(origin, c, option)] for c in chosen])
    if is_frame(given):
        return _by_row(option, named_columns(given)[1])
    return given


def _has_columns(items: object) -> bool:
    return is_frame(items) or (isinstance(items, np.ndarray) and bool(items.dtype.names))


def _names_columns(given: Sequence[Any], names: list[str], rows: int) -> bool:
    """A list as long as the frame has a value for each row, unless all are different columns."""
    if not 0 < len(given) <= len(names):
        return False
    are_names = all(isinstance(each, str) and each in names for each in given)
    return len(given) < rows or (are_names and len(set(given)) == len(given))


def _by_row(option: str, columns: list[Any]) -> Any:
    if len(columns) == 1:
        return columns[0]
    if option == "weights":
        raise ParameterError(f"weights must be one column, not {len(columns):,}")
    return list(zip(*columns, strict=True))


def _cells(name: str, values: Iterable[object] | None, size: int) -> list[Text]:
    """A value counts by its text, as it would in a file."""
    if values is None:
        return []
    if (
        not isinstance(values, Iterable)
        or isinstance(values, Set | Mapping)
        or hasattr(values, "columns")
    ):
        raise ParameterError(f"{name} must be a sequence with a value for each item")
    # A row of an array would be printed only in part, and NumPy's scalars in a tuple by version.
    rows = values.tolist() if isinstance(values, np.ndarray) and values.ndim > 1 else values
    cells = [_cell(each) for each in rows]
    if len(cells) != size:
        raise ParameterError(f"there are {size:,} items but {len(cells):,} values of {name}")
    return [Text.of(cells)]


def _cell(value: object) -> bytes:
    if isinstance(value, tuple | list):
        return b"".join(map(_cell, value))
    text = value if isinstance(value, bytes) else str(value).encode(errors="surrogatepass")
    return text + b"\0"


def _listed(items: Iterable[Item]) -> Sequence[Item]:
    if isinstance(items, Set) and not isinstance(items, type({}.keys()) | type({}.items())):
        raise ParameterError("a set has no order for a seed to start from; give sorted(items)")
    if isinstance(items, Mapping) or hasattr(items, "columns"):
        raise ParameterError(
            f"a {type(items).__name__} would give only its keys; give a list of its rows"
        )
    try:
        iterator = iter(items)
    except TypeError:
        raise ParameterError(f"the items must be a sequence, not {items!r}") from None
    return items if isinstance(items, list | tuple | range) else list(iterator)


def _checked(weights: Iterable[float], size: int) -> Floats:
    check_list("weights", weights)
    try:
        values = np.fromiter(weights, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ParameterError("weights must be a sequence of numbers") from None
    if len(values) != size:
        raise ParameterError(f"there are {size:,} items but {len(values):,} weights")
    if len(bad := np.flatnonzero(~((values >= 0) & (values < np.inf)))):
        raise ParameterError(
            f"weights[{bad[0]}] must be finite and 0 or more, not {values[bad[0]]}"
        )
    return values
