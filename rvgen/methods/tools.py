"""How R, Python, NumPy and Java turn their generators' outputs into values and orders.

docs/spec/tools.md states each rule.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, chain, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Words
from rvgen.engines.base import Source
from rvgen.errors import ParameterError
from rvgen.kernel import _ordering
from rvgen.kernel.elementary import LN2, cos, log, sin
from rvgen.methods import normal
from rvgen.methods.sampler import BLOCK, UNIFORMS, Sampler, attempts

# From a number of choices and the outputs of one attempt, to its value and whether it is kept.
# The outputs are Python's integers or arrays of them, alike.
Attempt: TypeAlias = Callable[[int, Sequence[Any]], tuple[Any, Any]]


class Tool(NamedTuple):
    name: str
    normal: Sampler
    exponential: Sampler | None
    attempt: Attempt
    # The outputs that an attempt takes, by the number of choices.
    outputs: Callable[[int], int]
    most_choices: int
    # Whether a sample of (size, count) redraws its repeats. None if there is no sampling.
    redraws: Callable[[int, int], bool] | None

    def refusal(self, what: str) -> ParameterError:
        return ParameterError(f"--like {self.name} has no {what}, and approximates nothing")

    def integers(self, choices: int) -> Sampler:
        """From 0 to `choices` - 1, as uint64."""
        width = self._checked_outputs(choices)

        def draw(source: Source, count: int) -> Words:
            values, kept = self.attempt(
                choices, [*source.words(count * width).reshape(-1, width).T]
            )
            chosen: Words = values[kept]
            return chosen

        return Sampler(draw)

    def order(
        self, source: Source, size: int, count: int | None, room: Callable[[int], None]
    ) -> Ints:
        """The positions that the tool's shuffle gives, or its sample of `count`.

        `room` is asked for the bytes that listing them all would take.
        """
        if count is not None and self.redraws is None:
            raise self.refusal("sample without replacement")
        if count is not None and count > size:
            raise ParameterError(f"--like {self.name} cannot draw {count:,} of {size:,} records")
        self._checked_outputs(size or 1)
        outputs = chain.from_iterable(source.words(BLOCK >> 4).tolist() for _ in repeat(None))
        if count is not None and self.redraws and self.redraws(size, count):
            room(_BYTES_IN_A_DICT * count)
            seen: dict[int, None] = {}
            while len(seen) < count:
                seen[self._below(size, outputs)] = None
            return np.array(list(seen), np.uint64).view(np.int64)
        room(8 * size)
        # R, and Python's sample, hand out each item as it is settled, which is from the end.
        from_end = self.name == "r" or (self.name == "python" and count is not None)
        order, last = np.arange(size), max(1, size - count if from_end and count is not None else 1)
        for top in range(size, last, -BLOCK):
            drawn = [self._below(n, outputs) for n in range(top, max(last, top - BLOCK), -1)]
            _ordering.swap_down(order[:top], np.array(drawn, np.uint64))
        return np.ascontiguousarray((order[::-1] if from_end else order)[:count])

    def _below(self, choices: int, outputs: Iterator[int]) -> int:
        width, kept = range(self.outputs(choices)), False
        while not kept:
            value, kept = self.attempt(choices, [next(outputs) for _ in width])
        return int(value)

    def _checked_outputs(self, choices: int) -> int:
        if choices > self.most_choices:
            raise self.refusal(f"draw among more than {self.most_choices:,} numbers")
        return self.outputs(choices)


_BYTES_IN_A_DICT = 100


def _masked(choices: int, parts: Sequence[Any], bits_each: int) -> tuple[Any, Any]:
    """The parts joined, highest first, and cut to the bits that the choices need."""
    value = parts[0]
    for part in parts[1:]:
        value = value << bits_each | part
    value = value & (1 << (choices - 1).bit_length()) - 1
    return value, value <= choices - 1


def _python_attempt(choices: int, outputs: Sequence[Any]) -> tuple[Any, Any]:
    value = outputs[-1] >> -choices.bit_length() % 32
    if len(outputs) == 2:
        value = value << 32 | outputs[0]
    return value, value < choices


def _java_attempt(choices: int, outputs: Sequence[Any]) -> tuple[Any, Any]:
    bits = outputs[0] >> 1
    value = bits * choices >> 31 if choices.bit_count() == 1 else bits % choices
    return value, bits < 2**31 - 2**31 % choices


def _python_redraws(size: int, count: int) -> bool:
    """Where a set of the sample would be smaller than a list of all, by random.sample's rule."""
    set_size = 21
    if count > 5:
        # The set's table is the least power of 4 that is above 3 * count.
        set_size += 4 ** (((3 * count).bit_length() + 1) // 2)
    return size > set_size


def _r_normal(source: Source, count: int) -> Floats:
    """Inversion of a uniform that takes its first 27 bits from one, and the rest from the next."""
    from rvgen.kernel.special import normal_quantile

    pairs = attempts(source, count, 2)
    return normal_quantile((np.floor(2**27 * pairs[:, 0]) + pairs[:, 1]) / 2**27)


def _python_normal(source: Source, count: int) -> Floats:
    pairs = attempts(source, (count + 1) // 2, 2)
    angle, radius = pairs[:, 0] * math.tau, np.sqrt(-2 * log(1 - pairs[:, 1]))
    return np.column_stack([cos(angle) * radius, sin(angle) * radius]).ravel()


# The sums of (ln 2)^k / k! from k = 1, which come to 1.
_SA_SUMS = np.cumsum(list(accumulate(range(2, 17), lambda term, k: term * LN2 / k, initial=LN2)))
_SA_SUMS[-1] = 1


def _r_exponential(source: Source, count: int) -> Floats:
    """Algorithm SA of Ahrens and Dieter (1972), CACM 15(10), tried from every uniform at once."""
    u = source.uniforms(2 * count + len(_SA_SUMS))
    fraction, exponent = np.frexp(u)
    # Doubling stops only above 1, so a power of two takes one more.
    doublings, rest = (fraction == 0.5) - exponent, np.where(fraction == 0.5, 1, 2 * fraction - 1)
    further = np.where(rest <= LN2, 0, np.searchsorted(_SA_SUMS, rest) + 1)
    steps, starts, at = (1 + further).tolist(), [], 0
    while at < 2 * count:
        starts.append(at)
        at += steps[at]
    source.put_back(len(u) - at)
    first: Array = np.array(starts)
    further, least = further[first], np.ones(len(first))
    for step in range(1, further.max() + 1):
        least = np.where(step <= further, np.minimum(least, u[first + step]), least)
    whole: Floats = np.cumsum([0, *[LN2] * doublings.max()])[doublings[first]]
    return whole + np.where(further, least * LN2, rest[first])


_INVERTED_EXPONENTIAL = UNIFORMS.then(lambda u: 0 - log(1 - u))

TOOLS = {
    "r": Tool(
        "r",
        Sampler(_r_normal),
        Sampler(_r_exponential),
        lambda choices, outputs: _masked(choices, [each >> 16 for each in outputs], 16),
        lambda choices: (choices - 1).bit_length() // 16 + 1,
        # Beyond this R's own count of the bits, a rounded logarithm, can be one short.
        2**49,
        lambda size, count: size > 10**7 and 2 * count <= size,
    ),
    "python": Tool(
        "python",
        Sampler(_python_normal),
        _INVERTED_EXPONENTIAL,
        _python_attempt,
        lambda choices: -(-choices.bit_length() // 32),
        2**64 - 1,
        _python_redraws,
    ),
    "numpy": Tool(
        "numpy",
        Sampler(normal.polar).then(lambda values: values.reshape(-1, 2)[:, ::-1].ravel()),
        _INVERTED_EXPONENTIAL,
        lambda choices, outputs: _masked(choices, outputs, 32),
        lambda choices: 1 + (choices > 2**32),
        2**64,
        lambda size, count: False,
    ),
    "java": Tool("java", Sampler(normal.polar), None, _java_attempt, lambda _: 1, 2**31 - 1, None),
}
