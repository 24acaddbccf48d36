"""A table's columns, bound to each other, and their arrangement as `Rows`."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from rvgen.columns import Column, column_names, missing_key
from rvgen.distributions.base import Distribution
from rvgen.engines.base import KeyedEngine
from rvgen.errors import ParameterError, shown
from rvgen.rows.pipeline import Rows, RunningStage, Stage
from rvgen.rows.sources import length
from rvgen.tables.column import Definition, blaming
from rvgen.tables.draws import Drawing, Draws
from rvgen.tables.entries import read_entries
from rvgen.tables.keys import ROW_NUMBER, RUN, STEP, UNTIL, WHERE, copy_key
from rvgen.tables.origins import check_last_number, numbered, origin
from rvgen.tables.projection import Projection, Written
from rvgen.tables.shape import ConditionCounts, Shape

if TYPE_CHECKING:
    from rvgen.output.formats import Format
    from rvgen.rows.designs import Design
    from rvgen.tables.dependent import Dependent
    from rvgen.tables.source import InputTable

_ONE_ROW = "--shard cannot divide the one row that --last writes without --steps"


class Structure:
    """`columns` are the entries as they were given."""

    def __init__(
        self,
        columns: Mapping[str, Any],
        shape: Shape,
        source: "InputTable | None",
        row_number: str | None,
        pairs: Collection[tuple[tuple[str, str], float]],
        keep: Sequence[str],
        drop: Sequence[str],
    ) -> None:
        self.shape, self.source = shape, source
        own_names = source.handles if source else []
        # The keys of the columns that count, by their names.
        self.counters = {RUN: RUN, STEP: STEP} if shape.steps else {}
        for name in self.counters.keys() & {*columns, *own_names, row_number}:
            raise ParameterError(f"--steps makes a column {name!r}, so no other may have that name")
        if row_number is not None:
            self.counters[row_number] = ROW_NUMBER
        self.definitions = read_entries(columns, [*self.counters, *own_names])
        self._check_names(own_names)
        self.dependents: dict[str, Dependent] = {}
        self.conditions: list[Dependent] = []
        # The entries that are written as the user's cells that they pass on.
        self._copies: dict[str, Dependent] = {}
        is_drawn = all(isinstance(each.source, Distribution) for each in self.definitions.values())
        if not is_drawn or shape.until is not None or shape.where is not None:
            self._bind(columns)
        self._constant_in_run = self._find_constant_in_run(columns)
        self.drawing = Drawing(
            self.definitions, self.dependents, pairs, [*self.counters, *own_names]
        )
        entries = list(self._entries())
        self._width = sum(len(entry.columns) for entry in entries)
        self.projection = Projection(entries, keep, drop, self._respelled)

    def _check_names(self, own_names: Sequence[str]) -> None:
        names = Counter([*self.counters, *set(own_names).difference(self.definitions)])
        for name, definition in self.definitions.items():
            names.update(column_names(name, definition.width))
        name, count = names.most_common(1)[0]
        if count > 1:
            raise repeated(name)

    def _bind(self, columns: Mapping[str, Any]) -> None:
        from rvgen.tables.binding import Binding

        binding = Binding(self.definitions, columns, self.counters, self.source)
        self.dependents = binding.columns()
        self._copies = binding.copies
        for key, option, text in (
            (UNTIL, "--until", self.shape.until),
            (WHERE, "--where", self.shape.where),
        ):
            if text is not None:
                self.conditions.append(binding.condition(key, option, text))

    def _find_constant_in_run(self, columns: Mapping[str, Any]) -> set[str]:
        """The keys of entries that have --per-run, and of formulas that are made only of such."""
        # The name of the column under each key that changes from step to step.
        changing = {key: name for name, key in self.counters.items() if key != RUN}
        constant = set()
        for name, definition in self.definitions.items():
            column = self.dependents.get(name)
            read = (
                [changing[key] for key in sorted(column.needs) if key in changing] if column else []
            )
            runs = column is not None and column.runs
            if definition.per_run:
                with blaming(name, columns[name]):
                    _check_per_run(self.shape, read, runs)
            is_formula = column is not None and column.standard is None
            if self.shape.steps and (definition.per_run or (is_formula and not read and not runs)):
                constant |= {name, copy_key(name)}
            else:
                for key in name, copy_key(name):
                    changing |= {key: name, missing_key(key): name}
        return constant

    def _entries(self) -> Iterator[Written]:
        """All the columns. One that has the name of the source's stands in its place."""
        for name, key in self.counters.items():
            yield Written(name, key, [Column(name, "int64")])
        left = dict(self.definitions)
        if self.source:
            self.source.check_new_names(left)
        for index, name in enumerate(self.source.handles if self.source else ()):
            if name in left:
                yield self._written(name, left.pop(name))
            elif self.source:
                key, column = self.source.untouched(index)
                yield Written(name, key, [column])
        yield from (self._written(name, definition) for name, definition in left.items())

    def _written(self, name: str, definition: Definition) -> Written:
        if copy := self._copies.get(name):
            return Written(name, copy.key, [copy.column], definition.null)
        if isinstance(definition.source, Distribution):
            column = definition.source.output_column(name)._replace(**definition.style)
        else:
            column = self.dependents[name].column
        columns = [Column(each, *column[1:]) for each in column_names(name, definition.width)]
        return Written(name, name, columns, definition.null)

    def _respelled(self, name: str) -> str | None:
        index = self.source.find(name) if self.source else None
        return self.source.handles[index] if self.source and index is not None else None

    @cached_property
    def _computed(self) -> list["Dependent"]:
        """A copy's cells are read as values only for a formula, since that may refuse some."""
        if not self._copies:
            return list(self.dependents.values())
        from rvgen.tables.ordering import reached, reading_graph

        columns = []
        for name, column in self.dependents.items():
            columns += [column, self._copies[name]] if name in self._copies else [column]
        every = [*columns, *self.conditions]
        wanted = (each for each in every if each.key not in self._copies)
        needed = reached(wanted, reading_graph(every))
        return [column for column in columns if column in needed]

    @property
    def running(self) -> list["Dependent"]:
        """What runs down the whole table, and not only down a run."""
        columns = [*self.dependents.values(), *self.conditions]
        return [] if self.shape.steps else [each for each in columns if each.runs]

    def rows(self, root: KeyedEngine, design: "Design | None") -> Rows:
        shape, counts = self.shape, ConditionCounts()
        of_rows, of_runs = self.drawing.draws(root, design, shape.steps or 1)
        if shape.steps:
            rows = self._in_runs(root, of_rows, of_runs, shape.steps, counts)
        elif shape.selects:
            rows = self._selected(root, of_rows, counts)
        else:
            rows = self._started(root, of_rows, ROW_NUMBER, self._computed)
        methods = ", ".join(f"{n}={method}" for n, method in self.drawing.methods(design).items())
        if self.running:
            methods += "; running columns draw the rows that are skipped"
        rows = rows._replace(
            layout=self.projection.layout,
            stages=[*rows.stages, self.projection] if self.projection.has_work else rows.stages,
            method=methods,
            rows_for=shape.rows_for if shape.steps or shape.selects else None,
            ends=self.source is not None or (shape.until is not None and not shape.steps),
            why_not_shards=_ONE_ROW if shape.last and not shape.steps else "",
            epilogue=counts.report,
        )
        if self.source is None:
            return rows
        return rows._replace(count_rows=partial(self._count, rows), format_for=self._format_for)

    def _format_for(self, path: str | None, format: "Format") -> "Format":
        from rvgen.tables.rewriting import check_types, in_place, warn_of_mixed_marks

        assert self.source
        is_in_place = path is not None and self.source.is_at(path)
        if path is not None and is_in_place:
            format = in_place(path, self.source.origin, format)
        columns = [column for group in self.projection.layout.values() for column in group]
        check_types(columns, format, is_in_place)
        warn_of_mixed_marks(columns, format)
        return format

    def _started(
        self, root: KeyedEngine, draws: Draws, counter: str, columns: list["Dependent"]
    ) -> Rows:
        """The rows or the runs: read, drawn, numbered under the key `counter`, and extended."""
        stages: list[Stage | RunningStage] = list(draws.stages)
        is_counted = counter in self.counters.values()
        if is_counted:
            stages.append(partial(numbered, counter))
        if columns:
            from rvgen.tables.stages import dependent_stages

            stages += dependent_stages(columns, "run" if counter == RUN else "row")
        source = origin(draws, self._width, self.source, self._keys_read())
        check_end = check_last_number if is_counted else None
        return Rows(source, {}, root, stages, check_end=check_end, ends=self.source is not None)

    def _keys_read(self) -> set[str]:
        columns = [*self._computed, *self.conditions]
        return self.projection.needs.union(*(column.needs for column in columns))

    def _selected(self, root: KeyedEngine, draws: Draws, counts: ConditionCounts) -> Rows:
        from rvgen.tables.computation import Phases
        from rvgen.tables.selection import Selection

        phases = Phases.of([*self._computed, *self.conditions])
        drawn = self._started(root, draws, ROW_NUMBER, [])
        return Rows(Selection(self.shape, drawn, phases, counts), {}, root)

    def _in_runs(
        self, root: KeyedEngine, of_rows: Draws, of_runs: Draws, steps: int, counts: ConditionCounts
    ) -> Rows:
        from rvgen.tables.computation import Phases
        from rvgen.tables.runs import Runs

        constant = [each for each in self._computed if each.key in self._constant_in_run]
        changing = [each for each in self._computed if each not in constant]
        constants = self._started(root, of_runs, RUN, constant)
        phases = Phases.of([*changing, *self.conditions])
        wanted = self.projection.needs
        runs = Runs(self.shape, steps, constants, of_rows, phases, wanted, self._width, counts)
        rows_each = steps if ROW_NUMBER in self.counters.values() else 1
        return Rows(runs, {}, root, check_end=partial(check_last_number, rows_each=rows_each))

    def _count(self, rows: Rows, count: int | None, skip: int) -> int:
        """What -n would be, to write as much. It reads the source once more."""
        assert self.source
        left = max(0, self.source.count() - skip)
        if self.shape.counts_written or (self.shape.until is not None and not self.shape.steps):
            return sum(rows.map(lambda _, chunk: length(chunk), count, skip))
        return left if count is None else min(count, left)


def _check_per_run(shape: Shape, changing: Sequence[str], runs: bool) -> None:
    if not shape.steps:
        raise ParameterError("--per-run needs --steps; without that, each row is drawn by itself")
    if runs:
        raise ParameterError("--per-run makes one value for a run, which cannot run down its steps")
    if changing:
        raise ParameterError(
            f"--per-run reads only what is constant in a run, and {shown(changing[0])} changes"
            " from step to step"
        )


def repeated(name: str) -> ParameterError:
    return ParameterError(f"two columns are named {shown(name)}; each needs a name of its own")
