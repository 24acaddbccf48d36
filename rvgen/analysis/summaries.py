"""`rvgen.summary`: the figures of each column of some data, from one pass in bounded memory."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, Unpack

from rvgen.analysis.column_summary import ColumnState, SummaryLevels
from rvgen.analysis.column_summary import ColumnSummary as ColumnSummary
from rvgen.analysis.explaining import Explainer
from rvgen.analysis.groups import MAX_GROUPS, Grouping, GroupValue
from rvgen.analysis.quantiles import as_levels
from rvgen.analysis.sensitivity import Driver, Explanation
from rvgen.analysis.tallies import GroupTallies, WholeTallies
from rvgen.checks import as_columns, as_real, as_whole, declared_keywords, show
from rvgen.columns import USUAL_NAME
from rvgen.errors import InputError, ParameterError, suggest, warn
from rvgen.formula.numbers import parse_probability, parse_size
from rvgen.input.chunks import Piece, Request
from rvgen.input.dialect import Expected
from rvgen.input.keywords import ReaderOptions
from rvgen.input.notation import folded
from rvgen.input.reader import ColumnSource, Dataset, read_columns, with_options
from rvgen.output.progress import Progress, no_progress

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MEMORY = 256 << 20
LEAST_MEMORY = 64 << 10
# The columns times the groups. Each costs some time and memory, however few its values.
MAX_SUMMARIES = 500_000

Columns: TypeAlias = Sequence[str | int] | str | int


@dataclass(frozen=True)
class Summary:
    """`summary["price"]` is that column's, and `summary[0]` the first one's.

    With `by`, the figures are in `groups`, each of which is a `Summary` with its values in `by`.
    """

    columns: list[ColumnSummary]
    groups: "list[Summary]" = field(default_factory=list)
    by: dict[str, GroupValue] = field(default_factory=dict)
    explanation: Explanation | None = None
    levels: SummaryLevels = field(default=SummaryLevels(), compare=False, repr=False)

    @property
    def explained(self) -> list[Driver]:
        """The columns that drive the one to `explain`, the largest share first."""
        return self.explanation.drivers if self.explanation else []

    def __getitem__(self, column: str | int) -> ColumnSummary:
        if self.groups:
            raise KeyError("each group has its own columns; take one from `groups` first")
        if not isinstance(column, str):
            return self.columns[column]
        found = [each for each in self.columns if each.name == column]
        found = found or [each for each in self.columns if folded(each.name) == folded(column)]
        if not found:
            names = [each.name for each in self.columns]
            raise KeyError(f"there is no column {column!r}; {suggest(column, names)}")
        return found[0]

    def as_dict(self) -> dict[str, Any]:
        """What `--json` writes."""
        if self.groups:
            return {"groups": [{"by": dict(each.by), **each.as_dict()} for each in self.groups]}
        found: dict[str, Any] = {"columns": [each.as_dict() for each in self.columns]}
        if self.explanation:
            found["explained"] = [dict(vars(driver)) for driver in self.explained]
            found["unexplained"] = self.explanation.unexplained
            found["explained_rows"] = self.explanation.rows
        return found


@declared_keywords
def summary(
    values: Dataset,
    quantiles: Iterable[float] | float | None = None,
    *,
    columns: Columns = (),
    by: Columns = (),
    explain: str | int | None = None,
    shortest: float | str | None = None,
    tail_mean: float | str | None = None,
    memory: int | str = MEMORY,
    progress: Progress = no_progress,
    **options: Unpack[ReaderOptions],
) -> Summary:
    """Of an array, a file, a data frame, a dict of arrays, or an iterator such as `chunks` gives.

    Quantiles are exact while the values, at 8 bytes each, fit in `memory`.
    """
    levels = as_summary_levels(quantiles, shortest, tail_mean)
    return summarise(with_options(values, options), levels, columns, by, explain, memory, progress)


def as_summary_levels(quantiles: Any, shortest: Any, tail_mean: Any) -> SummaryLevels:
    return SummaryLevels(
        LEVELS if quantiles is None else as_levels(quantiles),
        _as_share("--shortest", shortest),
        _as_share("--tail-mean", tail_mean),
    )


def summarise(
    values: Dataset,
    levels: SummaryLevels,
    columns: Columns,
    by: Columns,
    explain: str | int | None,
    memory: int | str,
    progress: Progress,
) -> Summary:
    memory = parse_size(memory) if isinstance(memory, str) else as_whole("--memory", memory)
    if memory < LEAST_MEMORY:
        raise ParameterError(f"--memory must be {LEAST_MEMORY >> 10}K or more, not {memory} bytes")
    named, by = as_columns("--column", columns), as_columns("--by", by)
    outcomes = as_columns("--explain", explain)
    if len(outcomes) > 1:
        raise ParameterError("--explain takes one column")
    source = read_columns(values, Expected([*named, *by, *outcomes], counts_nulls=True))
    reading = _Reading(source, named, by, outcomes, levels, memory)
    with progress(None, "rows") as advance:
        for chunk in source.chunks(reading.requests, lenient=True):
            reading.add(chunk.pieces)
            advance(len(chunk.lines))
    # Missing values are counted in the figures, which is warning enough.
    source.report(together=False, quiet=True)
    return reading.summary()


def _as_share(flag: str, given: Any) -> float | None:
    if given is None:
        return None
    share = float(parse_probability(given) if isinstance(given, str) else as_real(flag, given))
    if not 0 < share < 1:
        hint = f"; for {show(share)}%, give {share / 100:.12g}" if 1 < share < 100 else ""
        raise ParameterError(f"{flag} must be above 0 and below 1, not {show(share)}{hint}")
    return share


class _Reading:
    """One pass over the chunks. The pieces to summarise come first, and then those of `--by`."""

    def __init__(
        self,
        source: ColumnSource,
        named: list[str | int],
        by: list[str | int],
        outcomes: list[str | int],
        levels: SummaryLevels,
        memory: int,
    ) -> None:
        self._source, self._are_named, self._levels = source, bool(named), levels
        self._grouping = grouping = Grouping(source, by) if by else None
        indices = source.choose(named)
        if grouping and not named:
            indices = [index for index in indices if index not in grouping.indices]
        outcome = source.find(outcomes[0], "--explain") if outcomes else None
        if outcome is not None:
            if grouping and outcome in grouping.indices:
                raise ParameterError("the column to --explain is in --by, so it never varies")
            indices = list(dict.fromkeys([*indices, outcome]))
        if not indices:
            raise InputError("--by leaves no column to summarise; --column can name one of its own")
        if len(indices) > MAX_SUMMARIES:
            limit = f"the limit of {MAX_SUMMARIES:,} columns"
            raise InputError(f"{source.origin.source} has more than {limit}; name some by --column")

        self._columns = [ColumnState(source.name(index) or USUAL_NAME) for index in indices]
        # A table of all the labels would outgrow the memory.
        self.requests = [Request(index, lasting=False) for index in indices]
        self._tallies = (GroupTallies if grouping else WholeTallies)(self._columns, levels, memory)
        self._explainer = None
        if outcome is not None:
            self._explainer = Explainer(self._columns, indices.index(outcome), memory)
        if grouping:
            grouping.most = min(MAX_GROUPS, MAX_SUMMARIES // len(indices))
            self.requests += grouping.requests

    def add(self, pieces: list[Piece]) -> None:
        if (self._grouping or self._explainer) and len({len(each.missing) for each in pieces}) > 1:
            raise ParameterError("the columns must be of one length")
        pieces, keys = pieces[: len(self._columns)], pieces[len(self._columns) :]
        if self._explainer:
            self._explainer.check_outcome(pieces)
        self._check_strays(pieces)
        values = [each.values(piece) for each, piece in zip(self._columns, pieces, strict=True)]
        codes = None
        if isinstance(self._tallies, WholeTallies):
            self._tallies.add(pieces, values)
        elif self._grouping:
            codes = self._grouping.codes(keys)
            self._tallies.add(pieces, values, codes, self._grouping.count)
        if self._explainer:
            self._explainer.add(pieces, values, codes)

    def _check_strays(self, pieces: list[Piece]) -> None:
        """A stray cell costs only its own column, unless the user wants that column's figures."""
        strays = [(piece.stray, piece.was) for piece in pieces if piece.stray]
        if not strays:
            return
        origin = self._source.origin
        among_numbers = sum(was == "numbers" for _, was in strays)
        has_figures = any(piece.column.is_numeric for piece in pieces)
        is_local = has_figures or among_numbers == 1 < len(pieces)
        is_strict = self._are_named or origin.dialect.missing == "error" or not is_local
        for stray, was in strays:
            if was != "numbers":
                warn(f"{stray}, so the column gets no figures")
            elif is_strict or not stray.cell:
                raise stray
            else:
                message = f"{stray}. Until then, a column that has it gets no figures"
                origin.warn_once(f"stray {stray.cell}", message)

    def summary(self) -> Summary:
        levels = self._levels
        if isinstance(self._tallies, WholeTallies):
            columns = self._tallies.summaries()
            self._check_values(columns)
            explanation = self._explainer.of_all() if self._explainer else None
            return Summary(columns, explanation=explanation, levels=levels)
        assert self._grouping
        by_column = self._tallies.summaries()
        self._check_values(each for groups in by_column for each in groups)
        explanations = self._explainer.of_groups(self._grouping.count) if self._explainer else None
        groups = []
        for code, by in self._grouping.ordered():
            columns = [groups[code] for groups in by_column]
            explanation = explanations[code] if explanations else None
            groups.append(Summary(columns, by=by, explanation=explanation, levels=levels))
        return Summary([], groups, levels=levels)

    def _check_values(self, summaries: Iterable[ColumnSummary]) -> None:
        if not any(each.n for each in summaries):
            strays = (column.late_stray for column in self._columns if column.late_stray)
            raise next(strays, InputError("there are no values"))
