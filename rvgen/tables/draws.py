"""What a table draws: a stream for each entry, under any design and copula."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, NamedTuple

from rvgen.columns import in_column
from rvgen.engines import make_engine
from rvgen.engines.base import KeyedEngine
from rvgen.errors import ParameterError, shown
from rvgen.methods.sampler import UNIFORMS
from rvgen.methods.variates import NORMAL, variates
from rvgen.rows.pipeline import Stage
from rvgen.rows.sources import StreamReader
from rvgen.rows.stream import Stream
from rvgen.tables.column import Definition, TableColumn
from rvgen.tables.keys import blanking_key, drawn_key

if TYPE_CHECKING:
    from rvgen.rows.designs import Design
    from rvgen.tables.copula import Copula
    from rvgen.tables.dependent import Dependent


class Draws(NamedTuple):
    """Those of each row, or those of each run."""

    streams: dict[str, Stream]
    # The entry that each key belongs to.
    owners: dict[str, str]
    # The copula, if it has work to do.
    stages: list[Stage]

    def blame(self, key: str) -> AbstractContextManager[None]:
        return in_column(self.owners[key])

    def reader(self) -> StreamReader:
        return StreamReader(self.streams, self.blame)


class Drawing:
    """All that does not depend on the seed."""

    def __init__(
        self,
        definitions: Mapping[str, Definition],
        dependents: Mapping[str, "Dependent"],
        pairs: Collection[tuple[tuple[str, str], float]],
        other_names: Iterable[str],
    ) -> None:
        """`other_names` are the columns that are no entries, and so cannot be correlated."""
        self._definitions, self._dependents = definitions, dependents
        self.entries: dict[str, TableColumn] = {}
        for name, definition in definitions.items():
            drawn: Any = dependents[name].standard if name in dependents else definition.source
            if drawn is not None:
                self.entries[name] = TableColumn(drawn, definition.method, definition.columns)
        # By whether their columns are drawn once for each run.
        self._copulas: dict[bool, Copula] = {}
        if pairs:
            from rvgen.tables import copula

            _refuse_undrawn(pairs, set(other_names).difference(definitions))
            for per_run in False, True:
                if own := [pair for pair in pairs if self._is_per_run(pair[0]) == per_run]:
                    self._copulas[per_run] = copula.Copula(self.entries, own, dependents)
        self._margins = {
            name: m for each in self._copulas.values() for name, m in each.margins.items()
        }

    def _is_per_run(self, names: Any) -> bool:
        """Of a pair to be correlated. The copula says what is wrong with one that is none."""
        if not isinstance(names, tuple) or not all(name in self.entries for name in names):
            return False
        once = [name for name in names if self._definitions[name].per_run]
        if once and (others := [name for name in names if name not in once]):
            raise ParameterError(
                f"--correlate cannot tie {shown(once[0])}, which is drawn once for each run, to"
                f" {shown(others[0])}, which changes from step to step; make it a parameter of that"
            )
        return bool(once)

    def methods(self, design: "Design | None" = None) -> dict[str, str]:
        """How each entry is drawn."""
        chosen = {
            name: entry.distribution.find_method(entry.method).name
            for name, entry in self.entries.items()
        }
        for name, column in self._dependents.items():
            chosen[name] = "formula" if column.standard is None else "by row"
        chosen |= dict.fromkeys(self._margins, "copula")
        return chosen | dict.fromkeys(self.designed, design.name) if design else chosen

    @property
    def designed(self) -> list[str]:
        """The entries that a design would draw."""
        return [name for name in self.entries if self._definitions[name].in_design]

    def key_of(self, name: str) -> str:
        """Where a chunk has what is drawn for the entry."""
        return drawn_key(name) if name in self._dependents else name

    def draws(self, root: KeyedEngine, design: "Design | None", steps: int) -> tuple[Draws, Draws]:
        """Those of each row, and those of each run."""
        streams = self._streams(root, design, steps)
        # Under a Latin hypercube the streams are already in the copula's order.
        is_ordered = design and design.name == "lhs" and self._margins.keys() <= {*self.designed}
        levels = Draws({}, {}, []), Draws({}, {}, [])
        for per_run, copula in self._copulas.items():
            levels[per_run].stages.extend([] if is_ordered else [copula])
        for name, definition in self._definitions.items():
            own = {self.key_of(name): streams[name]} if name in streams else {}
            if definition.null:
                engine = make_engine(root.name, root.seed, f"{name} --null")
                own[blanking_key(name)] = Stream(UNIFORMS, engine, definition.width)
            levels[definition.per_run].streams.update(own)
            levels[definition.per_run].owners.update(dict.fromkeys(own, name))
        return levels

    def _streams(self, root: KeyedEngine, design: "Design | None", steps: int) -> dict[str, Stream]:
        engines = {name: make_engine(root.name, root.seed, name) for name in self.entries}
        streams = {}
        if design:
            from rvgen.tables.design import designed_streams

            design.check_engine(root)
            inside = {name: self.entries[name] for name in self.designed}
            seeded = [name for name, each in self._dependents.items() if each.is_seeded]
            repeats = {name: 1 if self._definitions[name].per_run else steps for name in inside}
            streams = designed_streams(design, inside, engines, self._margins, seeded, repeats)
        for name, (distribution, method, columns) in self.entries.items():
            if name in streams:
                continue
            with in_column(name):
                if name in self._margins:
                    streams[name] = Stream(variates(NORMAL), engines[name])
                else:
                    streams[name] = distribution.stream_on(engines[name], method, columns)
        return streams


def _refuse_undrawn(pairs: Iterable[tuple[Any, float]], undrawn: Collection[str]) -> None:
    for names, _ in pairs:
        for name in names if isinstance(names, tuple) else ():
            if name in undrawn:
                raise ParameterError(
                    f"--correlate cannot use column {name!r}, which is not drawn; make it a"
                    " parameter of the other column"
                )
