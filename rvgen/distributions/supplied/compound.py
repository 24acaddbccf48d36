"""What `mixture` and `sum` share: parameters that are distributions, and drawing from those."""

import numbers
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rvgen.arrays import Array, Floats, Ints
from rvgen.distributions.base import Distribution
from rvgen.distributions.reader_keywords import ReaderKeywords
from rvgen.distributions.spec import is_number, read_spec
from rvgen.distributions.supplied.discrete import Discrete
from rvgen.distributions.supplied.values import why_labels
from rvgen.distributions.univariate import Univariate
from rvgen.engines import make_engine
from rvgen.engines.base import Source
from rvgen.errors import ParameterError, SamplingError, about, shown
from rvgen.formula.numbers import parse_real, parse_whole
from rvgen.input.dialect import DETECT
from rvgen.kernel import _compound
from rvgen.methods.sampler import Transform
from rvgen.rows.stream import VariateReader

_REFUSALS = {
    "--method": "a part is drawn by inversion, and takes no --method",
    **{
        flag: f"{flag} has no place in a part; give it outside the quotes"
        for flag in ("-n", "--count", "--seed", "--columns", "--decimals", "--design")
    },
}


@dataclass(frozen=True, repr=False, eq=False)
class Compound(Univariate, ReaderKeywords):
    """The reader's options are for the parts' files, where their specs do not say."""

    def __post_init__(self) -> None:
        self._take_reader_keywords(has_file=True)
        super().__post_init__()

    def auto_method(self, textbook: bool) -> str:
        return self.fastest

    @classmethod
    def auto_help(cls) -> str:
        return f"The default: {cls.fastest}, on every engine."

    def as_part(self, flag: str, given: Any) -> Univariate:
        """From a distribution of numbers, its spec, or a number that stands for a constant."""
        if isinstance(given, str):
            with about(f"{flag} {shown(given)}"):
                given = self._read(given)
        if isinstance(given, numbers.Real):
            given = Discrete(values=[given])
        if not isinstance(given, Distribution):
            raise ParameterError(
                f"{flag} must be a distribution, such as 'normal --sd 2', not {given!r}"
            )
        if not isinstance(given, Univariate) or given.value_dtype.kind not in "iuf":
            problem = f"{flag} {shown(given.heading)} must give one number at a time,"
            problem += " not labels, dates or vectors"
            cause = why_labels(given.labels.texts) if given.labels else ""
            raise ParameterError(f"{problem}; {cause}" if cause else problem)
        return given

    def _read(self, text: str) -> Distribution | float:
        if is_number(text):
            return _number(text)
        return read_spec(text, (), self.dialect or DETECT, _REFUSALS)[0]


def _number(text: str) -> float:
    """Whole numbers stay exact."""
    with suppress(ParameterError):
        if abs(whole := parse_whole(text)) < 2**64:
            return whole
    return parse_real(text)


def quantile_of(part: Univariate) -> Transform:
    """From uniforms, which it may overwrite, to the values themselves."""
    inversion = part.inversion
    return inversion if part.labels is None else lambda u: part.decode(inversion(u))


def added(terms: Array, sizes: Ints) -> Array:
    """The sum of each run of terms, from its first to its last."""
    sums = np.empty(len(sizes), terms.dtype)
    if not _compound.add(terms, sizes, terms.dtype.kind != "f", sums):
        raise overflow()
    return sums


def overflow() -> SamplingError:
    return SamplingError("a sum is beyond 2^63, the most that an int64 holds; use smaller terms")


class PartSampler(NamedTuple):
    """Makes a value of a part from each uniform that a source gave."""

    draw: Callable[[Source, Floats], Array]
    # The uniforms that a value costs in all.
    cost: int = 1

    @classmethod
    def of(cls, part: Univariate) -> "PartSampler":
        if part.invertible:
            quantile = quantile_of(part)
            return cls(lambda _, uniforms: quantile(uniforms))
        sampler = part.sampler()
        readers: WeakKeyDictionary[Source, VariateReader] = WeakKeyDictionary()

        def draw(source: Source, uniforms: Floats) -> Array:
            """One uniform is too few, so the first seeds an engine for the part."""
            if source not in readers:
                engine = make_engine(seed=int(uniforms[0] * 2**53), stream="part")
                readers[source] = VariateReader(sampler, engine.source())
            return readers[source].read(len(uniforms))

        return cls(draw, sampler.cost)
