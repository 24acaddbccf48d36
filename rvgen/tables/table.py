"""`rvgen.Table`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

import numpy as np

from rvgen.checks import as_choice, as_count, declared_keywords
from rvgen.distributions.base import Distribution, with_design
from rvgen.engines import make_engine
from rvgen.engines.base import KeyedEngine
from rvgen.engines.seeds import Seed
from rvgen.errors import ParameterError
from rvgen.input.dialect import DETECT
from rvgen.input.keywords import DialectOptions, dialect_from
from rvgen.rows import DESIGNS
from rvgen.rows.pipeline import Rows, row_count
from rvgen.rows.sources import NamedArrays
from rvgen.tables.column import ModelLine, TableColumn
from rvgen.tables.entries import as_name
from rvgen.tables.shape import Shape
from rvgen.tables.structure import Structure

if TYPE_CHECKING:
    from rvgen.rows.designs import Design
    from rvgen.tables.source import InputTable

Correlations: TypeAlias = Mapping[tuple[str, str], float] | Iterable[tuple[tuple[str, str], float]]


class TableOptions(TypedDict, total=False):
    """The keywords of `sample` and `chunks`, which mean what the command's options mean."""

    seed: Seed | None
    engine: str
    design: str | None


class Table:
    """Named columns. Each holds what its distribution draws on the stream of that name.

    A column may be text, as the command takes it: a spec, whose parameters may name other
    columns, or `=` and a formula. The keywords are the command's options, and override those of a
    model from `read_model`:

    - `correlate` gives Spearman's rank correlation for pairs of names.
    - `row_number` names a first column that counts the rows from 1.
    - `steps` makes runs of so many rows, and a count is then of runs.
    - `until` ends a run, `last` keeps its last row, and `where` keeps the rows where it holds.
    - `keep` and `drop` choose the columns of the result.
    - `source` is a file, a data frame or a dict of arrays whose rows the table starts from. The
      reader's options, such as `delimiter`, say how to read it.

    >>> import rvgen
    >>> columns = {"height": rvgen.Normal(170, 8), "visits": rvgen.Poisson(3)}
    >>> people = rvgen.Table(columns, correlate={("height", "visits"): 0.4}).sample(1000, seed=7)
    >>> columns = {"g": rvgen.Normal(1.11, 0.15), "fund": "= lag(fund, 0)*g + 1200"}
    >>> funds = rvgen.Table(columns, steps=20, last=True).sample(1000, seed=7)["fund"]
    """

    @declared_keywords
    def __init__(
        self,
        columns: Mapping[str, Distribution | TableColumn | str],
        *,
        correlate: Correlations = (),
        row_number: str | None = None,
        drop: Iterable[str] | str = (),
        keep: Iterable[str] | str = (),
        steps: float | None = None,
        until: Sequence[str] | str | None = None,
        last: bool | None = None,
        where: Sequence[str] | str | None = None,
        source: Any = None,
        **options: Unpack[DialectOptions],
    ) -> None:
        if not isinstance(columns, Mapping) or (not columns and source is None):
            raise ParameterError("a table needs a mapping of at least one name to a distribution")
        given = {"row_number": row_number, "steps": steps, "until": until, "where": where}
        given |= {"last": last, "keep": _names(keep) or None, "drop": _names(drop) or None}
        chosen = _with_model_options(given, columns)
        self._design: str | None = chosen.get("design")
        self._structure = Structure(
            columns,
            Shape.of(*map(chosen.get, Shape._fields)),
            _input_table(source, options, columns, chosen),
            as_name(chosen["row_number"]) if "row_number" in chosen else None,
            _merged(chosen.get("correlate", []), _pairs(correlate)),
            chosen.get("keep", []),
            chosen.get("drop", []),
        )

    @property
    def shape(self) -> Shape:
        """Its `steps`, `until`, `last` and `where`."""
        return self._structure.shape

    @property
    def has_source(self) -> bool:
        return self._structure.source is not None

    @property
    def running(self) -> list[str]:
        """The columns that run down all the rows, so that no part can be made by itself."""
        columns = self._structure.dependents
        return [name for name, column in columns.items() if column in self._structure.running]

    @property
    def names(self) -> list[str]:
        """The names of the columns written. A vector `x` makes `x1`, `x2` and so on."""
        layout = self._structure.projection.layout
        return [column.name for columns in layout.values() for column in columns]

    @property
    def nullable(self) -> list[str]:
        """Those of the `names` that may have missing values."""
        layout = self._structure.projection.layout
        return [column.name for columns in layout.values() for column in columns if column.nulls]

    @property
    def usual_count(self) -> int | None:
        """Where no count is given: 1, or None for a table that ends by itself."""
        ends = self.has_source or (self.shape.until is not None and not self.shape.steps)
        return None if ends else 1

    def methods(self) -> dict[str, str]:
        """How each entry is drawn."""
        return self._structure.drawing.methods()

    def options_for(
        self, options: Mapping[str, Any], count: float | None, skip: int
    ) -> dict[str, Any]:
        """Those for `rows`, in which the name of a design has become the design of these rows."""
        shape, count = self.shape, row_count(count)
        if shape.last and not shape.steps and count is None and self.usual_count:
            raise ParameterError("--last needs an end: give a finite -n, --until or --steps")
        name = options.get("design") or self._design
        if not isinstance(name, str):
            return with_design(options, count, skip)
        from rvgen.tables.design_doubts import warn_of_order

        if shape.counts_written or (shape.until is not None and not shape.steps):
            if as_choice("--design", name, DESIGNS) == "lhs":
                option = "--where" if shape.until is None else "--until"
                raise ParameterError(
                    f"--design lhs must know how many rows are drawn, and with {option} that is"
                    " known only at the end; give --steps 1, under which -n counts the rows drawn"
                )
            count, skip = None, 0
        elif name == "lhs" and (source := self._structure.source):
            rows = max(0, source.count() - as_count("--skip", skip))
            count = rows if count is None else min(count, rows)
        result = with_design({**options, "design": name}, count, skip)
        warn_of_order(self._structure, name)
        return result

    def rows(
        self, *, seed: Seed | None = None, engine: str | None = None, design: "Design | None" = None
    ) -> Rows:
        """Without a seed, one is drawn for all the columns."""
        root = make_engine(engine, seed)
        if not isinstance(root, KeyedEngine):
            raise ParameterError(
                f"a table needs a stream for each column, and --engine {engine} has only one"
            )
        return self._structure.rows(root, design)

    @declared_keywords
    def sample(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[TableOptions],
    ) -> NamedArrays:
        """An array for each of `names`, as `pandas.DataFrame` takes them.

        `count` is what -n is: 1 by default, or all the rows of a table that ends by itself.
        """
        count = self.usual_count if count is None else as_count("the count", count)
        rows = self.rows(**self.options_for(options, count, skip))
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
        rows = self.rows(**self.options_for(options, count, skip))
        return map(self._by_column, rows.chunks(count, skip, threads))

    def _by_column(self, chunk: NamedArrays) -> NamedArrays:
        parts = [each for values in chunk.values() for each in np.atleast_2d(values.T)]
        return dict(zip(self.names, map(np.ascontiguousarray, parts), strict=True))


def _names(given: Any) -> list[str]:
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    return [str(given)] if is_one else list(map(str, given))


def _with_model_options(given: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, and for the rest those of the models that the columns are from."""
    chosen: dict[str, Any] = {}
    models = {
        id(each.options): each.options for each in columns.values() if isinstance(each, ModelLine)
    }
    for model in models.values():
        pairs = _merged(chosen.get("correlate", []), model.get("correlate", []))
        chosen |= {**model, "correlate": pairs}
    if given["keep"]:
        chosen.pop("drop", None)
    return chosen | {key: value for key, value in given.items() if value is not None}


def _merged(earlier: Iterable[Any], later: list[Any]) -> list[tuple[tuple[str, str], float]]:
    """Correlations, of which a later one takes the place of an earlier one of the same pair."""
    named = [names for names, _ in later]
    return [
        *(each for each in earlier if each[0] not in named and each[0][::-1] not in named),
        *later,
    ]


def _input_table(
    source: Any, options: Mapping[str, Any], columns: Mapping[str, Any], chosen: Mapping[str, Any]
) -> "InputTable | None":
    dialect = dialect_from(options)
    if source is None:
        if dialect != DETECT:
            raise ParameterError(
                f"{dialect.words()[0]} says how to read --from, which is not given; for a column's"
                " own --file, put it inside that column's quotes"
            )
        return None
    from rvgen.tables.mentions import foreign_names
    from rvgen.tables.source import InputTable

    conditions = [text for key in ("until", "where") for text in _names(chosen.get(key, ()))]
    return InputTable(source, dialect, foreign_names(columns, conditions, chosen.get("row_number")))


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
