"""What every distribution has: checked parameters, named methods, and `sample`."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, Unpack

import numpy as np

from rvgen.arrays import Array
from rvgen.checks import as_text, as_whole, check_range, declared_keywords
from rvgen.columns import USUAL_NAME, Column, Labels, column_names
from rvgen.distributions.parameters import declared, flag_for, parameter_words
from rvgen.engines import EngineOptions, make_engine
from rvgen.engines.base import Engine
from rvgen.errors import ParameterError, suggest
from rvgen.methods.sampler import Sampler
from rvgen.rows.pipeline import Rows
from rvgen.rows.sources import Streams
from rvgen.rows.stream import MAX_COLUMNS, Stream

if TYPE_CHECKING:
    from rvgen.distributions.by_row import RowRule
    from rvgen.methods.tools import Tool
    from rvgen.rows.designs import Design

SetUp = TypeVar("SetUp", bound=Callable[[Any], Sampler])


class Method(NamedTuple):
    name: str
    help: str
    set_up: Callable[[Any], Sampler]
    approximate: bool
    # Whether it keeps to --min and --max by itself. If not, values outside are dropped.
    truncates: bool


def method(
    name: str, help: str, *, approximate: bool = False, truncates: bool = False
) -> Callable[[SetUp], SetUp]:
    """Offer the decorated function, which sets up a Sampler, as `--method name`."""

    def mark(set_up: SetUp) -> SetUp:
        set_up.__dict__["method"] = Method(name, help, set_up, approximate, truncates)
        return set_up

    return mark


class StreamOptions(EngineOptions, total=False):
    method: str


class SampleOptions(StreamOptions, total=False):
    columns: int
    design: str | None


def with_design(options: Mapping[str, Any], count: float | None, skip: int) -> dict[str, Any]:
    """Options for `rows`, in which the name of a design has become the design of this run."""
    if (design := options.get("design")) is None:
        return dict(options)
    from rvgen.rows.designs import Design

    return {
        **options,
        "design": design if isinstance(design, Design) else Design.of(design, count, skip),
    }


@dataclass(frozen=True, repr=False, eq=False)
class Distribution:
    """A subclass's docstring is its help: the definition, then the support."""

    # The method that `auto` stands for, unless `auto_method` knows better.
    fastest: ClassVar[str] = "inverse"
    # What follows `rvgen sample NAME` in the help's examples.
    examples: ClassVar[tuple[str, ...]] = ()
    # How it is written, where neither --format nor the extension of -o says.
    usual_format: ClassVar[str] = "text"
    # The parameters that a call may give by position: those on whose order and meaning R, NumPy
    # and Python's `random` agree, as far as they have the distribution.
    positional: ClassVar[tuple[str, ...]] = ()
    # The parameters that may change from row to row in a table, by the rule of `by_row`.
    varying: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field, parameter in declared(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, parameter.check(flag_for(field.name), value))
        self.check()

    def check(self) -> None:
        """Refuse parameters that are each allowed but do not go together."""

    @classmethod
    def as_meant(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """All the parameters by name, with any that stand for others in the place of those."""
        return dict(given)

    @classmethod
    def by_row(cls, given: Any) -> "RowRule":
        """`given` has the parameters as attributes, with a `Term` in place of each number."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        """What was worked out from the parameters holds closures, and can be worked out again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def name(self) -> str:
        """VonMises is von-mises."""
        return (
            "".join(f"-{c}" if c.isupper() else c for c in type(self).__name__).lower().lstrip("-")
        )

    def words(self, most: int | None = None) -> list[str]:
        """Its spec. For a heading, lists are cut to `most` characters."""
        return [self.name, *parameter_words(self, most)]

    def __str__(self) -> str:
        """A spec that `rvgen.parse` reads back."""
        return shlex.join(self.words())

    @property
    def heading(self) -> str:
        return shlex.join(self.words(40))

    @property
    def dtype(self) -> str:
        """The type of what its samplers draw."""
        return "float64"

    @property
    def labels(self) -> Labels | None:
        """What the drawn numbers stand for, if they are indices."""
        return None

    @property
    def width(self) -> int:
        """How many numbers make one value."""
        return 1

    @classmethod
    def methods(cls) -> dict[str, Method]:
        return dict(_marked_methods(cls.__mro__))

    def auto_method(self, textbook: bool) -> str:
        """`textbook` is set on an LCG or given uniforms, which people follow with a pencil."""
        return self.fastest

    @classmethod
    def auto_help(cls) -> str:
        """What `auto_method` picks, in words."""
        return f"The default: {cls.fastest}."

    def find_method(self, name: str = "auto", textbook: bool = False) -> Method:
        methods = self.methods()
        if name == "auto":
            return methods[self.auto_method(textbook)]
        if not isinstance(name, str) or name not in methods:
            hint = suggest(str(name), ["auto", *methods])
            raise ParameterError(f"{self.name} has no --method {name!r}; {hint}")
        return methods[name]

    def sampler(self, method: str = "auto", textbook: bool = False) -> Sampler:
        found = self.find_method(method, textbook)
        if found.name not in self._samplers:
            with np.errstate(all="ignore"):
                self._samplers[found.name] = self._set_up(found)
        return self._samplers[found.name]

    @cached_property
    def _samplers(self) -> dict[str, Sampler]:
        return {}

    def _set_up(self, method: Method) -> Sampler:
        return method.set_up(self)

    def stream_on(self, engine: Engine, method: str = "auto", columns: int = 1) -> Stream:
        if engine.tool is None:
            sampler = self.sampler(method, engine.textbook)
        elif method == "auto":
            from rvgen.methods.tools import TOOLS

            sampler = self.like(TOOLS[engine.tool])
        else:
            raise ParameterError(
                f"--like {engine.tool} draws by its own method; leave out --method"
            )
        return Stream(sampler, engine, self.check_columns(columns))

    def like(self, tool: "Tool") -> Sampler:
        """The values that another tool gives."""
        raise ParameterError(
            "--like gives uniform, normal, exp and integer, without --min and --max,"
            f" and approximates nothing: not {self.heading}"
        )

    def design_stream(
        self, design: "Design", engine: Engine, method: str, columns: int, first_dimension: int = 0
    ) -> Stream:
        """`inverse` of the uniforms that a design makes of the engine's."""
        raise ParameterError(
            f"--design needs one uniform for each value, and {self.name} takes more"
        )

    def check_columns(self, columns: int) -> int:
        columns = as_whole("--columns", columns)
        check_range("--columns", columns, 1, MAX_COLUMNS // self.width)
        return columns

    def output_column(self, name: str) -> Column:
        return Column(name, self.dtype, self.labels)

    def rows(
        self,
        *,
        method: str = "auto",
        columns: int = 1,
        name: str | None = None,
        design: "Design | None" = None,
        **options: Unpack[EngineOptions],
    ) -> Rows:
        """`name` is the column's; for several, a,b,c or a stem to number."""
        base = make_engine(**options)
        if design:
            design.check_engine(base)
            drawn = self.design_stream(design, base, method, columns)
            chosen = f"inverse, on the design {design.name}"
        else:
            drawn = self.stream_on(base, method, columns)
            chosen = self.find_method(method, base.textbook).name
        note = drawn.sampler.note
        first = self.output_column(USUAL_NAME)
        stem = USUAL_NAME if name is None else as_text("--name", name)
        names = column_names(stem, drawn.columns * self.width, ",")
        layout = {USUAL_NAME: [Column(each, *first[1:]) for each in names]}
        summary = "" if base.tool else f"{chosen} ({note})" if note else chosen
        return Rows(Streams({USUAL_NAME: drawn}), layout, base, method=summary)

    @declared_keywords
    def sample(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[SampleOptions],
    ) -> Array:
        """An array of `count` rows: 1 by default, or all that `uniforms` give."""
        count = 1 if count is None and options.get("uniforms") is None else count
        rows = self.rows(**with_design(options, count, skip))
        return rows.arrays(count, skip, threads)[USUAL_NAME]

    @declared_keywords
    def chunks(
        self,
        count: float | None = None,
        *,
        skip: int = 0,
        threads: int | None = None,
        **options: Unpack[SampleOptions],
    ) -> Iterator[Array]:
        """The rows of `sample`, an array at a time, in constant memory. None or inf is endless."""
        rows = self.rows(**with_design(options, count, skip))
        return (chunk[USUAL_NAME] for chunk in rows.chunks(count, skip, threads))

    @property
    def value_dtype(self) -> "np.dtype[Any]":
        """The type of what `sample` gives."""
        return self.output_column(USUAL_NAME).value_dtype

    def decode(self, drawn: Array) -> Array:
        """The values that a sampler's output stands for."""
        return self.output_column(USUAL_NAME).decode(drawn)


@cache
def _marked_methods(lineage: tuple[type, ...]) -> dict[str, Method]:
    marked = (item for owner in reversed(lineage) for item in vars(owner).values())
    return {item.method.name: item.method for item in marked if hasattr(item, "method")}
