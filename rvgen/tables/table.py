"""`rvgen.Table`."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

import numpy as np

from rvgen.checks import as_count, check_range, declared_keywords
from rvgen.columns import Column, column_names, in_column
from rvgen.distributions.base import Distribution, with_design
from rvgen.engines import make_engine
from rvgen.engines.base import KeyedEngine
from rvgen.engines.seeds import Seed
from rvgen.errors import ParameterError, shown, suggest
from rvgen.methods.sampler import BLOCK
from rvgen.methods.variates import NORMAL, variates
from rvgen.rows.pipeline import Rows, RunningStage, Stage
from rvgen.rows.sources import PIECE_VALUES, NamedArrays, RowSource, Streams, Task, length, portions
from rvgen.rows.stream import MAX_COLUMNS, Stream
from rvgen.tables.column import Definition, TableColumn, blaming
from rvgen.tables.reading import read_column

if TYPE_CHECKING:
    from rvgen.rows.designs import Design
    from rvgen.tables.copula import Copula
    from rvgen.tables.dependent import Dependent

LAST_ROW_NUMBER = 2**63 - 1
# A parameter that has one of these is a fixed number, even where a column has that name.
_PARTS_OF_NUMBERS = ("e", "pi", *"kmgtKMGT")

Correlations: TypeAlias = Mapping[tuple[str, str], float] | Iterable[tuple[tuple[str, str], float]]


class TableOptions(TypedDict, total=False):
    """The keywords of `sample` and `chunks`, which mean what the command's options mean."""

    seed: Seed | None
    engine: str
    design: str | None


class Table:
    """Named columns. Each holds what its distribution draws on the stream of that name.

    A column may be text, as the command takes it: a spec, whose parameters may name earlier
    columns, or `=` and a formula. `drop` names columns to leave out of the result.
    `correlate` gives Spearman's rank correlation for pairs of names, and changes only those
    columns. `row_number` names a first column that counts the rows from 1.

    >>> import rvgen
    >>> columns = {"height": rvgen.Normal(170, 8), "visits": rvgen.Poisson(3)}
    >>> people = rvgen.Table(columns, correlate={("height", "visits"): 0.4}).sample(1000, seed=7)
    """

    def __init__(
        self,
        columns: Mapping[str, Distribution | TableColumn | str],
        *,
        correlate: Correlations = (),
        row_number: str | None = None,
        drop: Iterable[str] | str = (),
    ) -> None:
        if not isinstance(columns, Mapping) or not columns:
            raise ParameterError("a table needs a mapping of at least one name to a distribution")
        self._row_number = None if row_number is None else _name(row_number)
        self._definitions = _definitions(columns, self._row_number)
        self._dependents: dict[str, Dependent] = {}
        if not all(isinstance(each.source, Distribution) for each in self._definitions.values()):
            from rvgen.tables.dependent import dependents

            self._dependents = dependents(self._definitions, columns, self._row_number)
        # What the source draws.
        self._entries: dict[str, TableColumn] = {}
        self._layout: dict[str, list[Column]] = {}
        if self._row_number is not None:
            # Under a key that no column can have.
            self._layout[""] = [Column(self._row_number, "int64")]
        for name, definition in self._definitions.items():
            self._lay_out(name, definition)
        self._width = sum(each.width for each in self._definitions.values())
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise repeated(name)
        self._copula: Copula | None = None
        if pairs := _pairs(correlate):
            from rvgen.tables import copula

            self._copula = copula.Copula(self._entries, pairs, self._dependents)
        self._drop([drop] if isinstance(drop, str) or not isinstance(drop, Iterable) else drop)

    def _lay_out(self, name: str, definition: Definition) -> None:
        drawn: Distribution | None
        if isinstance(definition.source, Distribution):
            drawn = definition.source
            column = drawn.output_column(name)._replace(**definition.style)
        else:
            drawn, column = self._dependents[name].standard, self._dependents[name].column
        if drawn is not None:
            self._entries[name] = TableColumn(drawn, definition.method, definition.columns)
        names = column_names(name, definition.width)
        self._layout[name] = [Column(each, *column[1:]) for each in names]

    def _drop(self, given: Iterable[str]) -> None:
        """A name may hold commas, or be a list. That of a vector stands for all its columns."""
        self._kept: dict[str, list[int]] = {}
        if not (given := list(map(str, given))):
            return
        known = dict.fromkeys([*self.names, *filter(None, self._layout)])
        dropped = set()
        for listed in given:
            for name in [listed] if listed in known else map(str.strip, listed.split(",")):
                if name not in known:
                    raise ParameterError(f"--drop has no column {name!r}; {suggest(name, known)}")
                dropped.add(name)
        for key, columns in list(self._layout.items()):
            kept = [at for at, each in enumerate(columns) if each.name not in dropped]
            if key in dropped or not kept:
                del self._layout[key]
            elif len(kept) < len(columns):
                self._layout[key], self._kept[key] = [columns[at] for at in kept], kept
        if not self._layout:
            raise ParameterError("--drop leaves no column")

    @property
    def running(self) -> list[str]:
        """The columns that run down the rows, so that a part cannot be made without all before."""
        return [name for name, column in self._dependents.items() if column.runs]

    @property
    def names(self) -> list[str]:
        """The names of the columns written. A vector `x` makes `x1`, `x2` and so on."""
        return [column.name for columns in self._layout.values() for column in columns]

    def methods(self) -> dict[str, str]:
        """How each entry is drawn."""
        chosen = {
            name: entry.distribution.find_method(entry.method).name
            for name, entry in self._entries.items()
        }
        for name, column in self._dependents.items():
            chosen[name] = "formula" if column.standard is None else "by row"
        return chosen | dict.fromkeys(self._copula.margins if self._copula else (), "copula")

    def rows(
        self, *, seed: Seed | None = None, engine: str | None = None, design: "Design | None" = None
    ) -> Rows:
        """Without a seed, one is drawn for all the columns."""
        root = make_engine(engine, seed)
        if not isinstance(root, KeyedEngine):
            raise ParameterError(
                f"a table needs a stream for each column, and --engine {engine} has only one"
            )
        engines = {name: make_engine(engine, root.seed, name) for name in self._entries}
        margins = self._copula.margins if self._copula else {}
        streams, chosen = {}, self.methods()
        if design:
            from rvgen.tables.design import designed_streams

            design.check_engine(root)
            inside = {n: e for n, e in self._entries.items() if self._definitions[n].in_design}
            seeded = [name for name, each in self._dependents.items() if each.is_seeded]
            streams = designed_streams(design, inside, engines, margins, seeded)
            chosen |= dict.fromkeys(streams, design.name)
            if design.name == "lhs" and margins.keys() <= streams.keys():
                margins = {}  # Their streams are already in the copula's order.
        for name, (distribution, method, columns) in self._entries.items():
            with in_column(name):
                if name in margins:
                    streams.setdefault(name, Stream(variates(NORMAL), engines[name]))
                elif name not in streams:
                    streams[name] = distribution.stream_on(engines[name], method, columns)
        stages: list[Stage | RunningStage] = [self._copula] if self._copula and margins else []
        check_end = None if self._row_number is None else _check_row_number
        if self._row_number is not None:
            stages.append(partial(_numbered, ""))
        if self._dependents:
            from rvgen.tables.stages import stages as dependent_stages

            stages += dependent_stages(self._dependents)
        if self._kept:
            stages.append(partial(_some_of, self._kept))
        width = self._width + (self._row_number is not None)
        source = Streams(streams, width, in_column) if streams else _BlankRows(width)
        methods = ", ".join(f"{name}={method}" for name, method in chosen.items())
        if self.running:
            methods += "; running columns draw the rows that are skipped"
        return Rows(source, self._layout, root, stages, methods, check_end)

    @declared_keywords
    def sample(
        self,
        count: float = 1,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[TableOptions],
    ) -> NamedArrays:
        """An array of `count` values for each of `names`, as `pandas.DataFrame` takes them."""
        count = as_count("the count", count)
        rows = self.rows(**with_design(options, count, skip))
        return self._by_column(rows.arrays(count, skip, threads))

    @declared_keywords
    def chunks(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[TableOptions],
    ) -> Iterator[NamedArrays]:
        """The rows of `sample`, some at a time, in constant memory. None or inf is endless."""
        rows = self.rows(**with_design(options, count, skip))
        return map(self._by_column, rows.chunks(count, skip, threads))

    def _by_column(self, chunk: NamedArrays) -> NamedArrays:
        parts = [each for values in chunk.values() for each in np.atleast_2d(values.T)]
        return dict(zip(self.names, map(np.ascontiguousarray, parts), strict=True))


class _BlankRows(RowSource):
    """For a table that draws nothing."""

    def __init__(self, width: int) -> None:
        self._size = min(BLOCK, PIECE_VALUES // width)

    def tasks(self, start: int, stop: int | None, out: NamedArrays) -> Iterator[Task]:
        for first, rows in portions(start, stop, self._size):
            yield first, {"": np.empty(rows, bool)}.copy


def _definitions(columns: Mapping[str, Any], row_number: str | None) -> dict[str, Definition]:
    names = {*map(_name, columns), *filter(None, [row_number])}
    definitions: dict[str, Definition] = {}
    width = 0
    for name, given in columns.items():
        with blaming(name, given):
            if isinstance(given, str) and not names.isdisjoint(_PARTS_OF_NUMBERS):
                from rvgen.tables.doubts import warn_of_fixed_values

                warn_of_fixed_values(given, names)
            definition = read_column(name, given, names)
        source = definition.source
        labels = source.labels if isinstance(source, Distribution) else None
        is_typed = isinstance(given, str) and getattr(source, "values", None) is not None
        if labels and is_typed and not definitions.keys().isdisjoint(labels.texts):
            from rvgen.tables.doubts import warn_of_columns_as_labels

            warn_of_columns_as_labels(labels.texts, definitions)
        definitions[name] = definition
        width += definition.width
        check_range("the number of columns", width, 1, MAX_COLUMNS)
    return definitions


def _some_of(kept: Mapping[str, list[int]], row: int, chunk: NamedArrays) -> NamedArrays:
    return chunk | {key: chunk[key].take(at if at[1:] else at[0], 1) for key, at in kept.items()}


def _numbered(name: str, row: int, chunk: NamedArrays) -> NamedArrays:
    _check_row_number(row + length(chunk))
    return chunk | {name: np.arange(length(chunk), dtype=np.int64) + (row + 1)}


def _check_row_number(last: int) -> None:
    if last > LAST_ROW_NUMBER:
        raise ParameterError(f"--row-number counts up to 2^63-1, not to {last}")


def repeated(name: str) -> ParameterError:
    return ParameterError(f"two columns are named {shown(name)}; each needs a name of its own")


def _name(name: object) -> str:
    if not isinstance(name, str) or not name:
        raise ParameterError(f"a column's name must be some text, not {name!r}")
    return name


def _pairs(correlate: Any) -> list[tuple[tuple[str, str], float]]:
    """From a mapping, a list of pairs, or a matrix with names, such as a data frame's `corr()`."""
    if hasattr(correlate, "columns") and hasattr(correlate, "index"):
        cells = ((row, column) for row in correlate.index for column in correlate.columns)
        correlate = {(a, b): correlate[b][a] for a, b in cells if a != b or correlate[b][a] != 1}
    try:
        entries = correlate.items() if isinstance(correlate, Mapping) else correlate
        return [(names, value) for names, value in entries]
    except (TypeError, ValueError):
        raise ParameterError(
            'correlate must be like {("a", "b"): 0.4}, or a data frame of rank correlations'
        ) from None
