"""The random key of each record, and what decides between equal keys."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Words
from rvgen.engines.base import Engine, KeyedEngine, Source
from rvgen.engines.seeds import derive
from rvgen.errors import InputError, SamplingError, warn
from rvgen.kernel.elementary import log1p
from rvgen.methods.sampler import BLOCK
from rvgen.shuffling.batch import Batch, Text


def _stream(engine: Engine, purpose: str) -> str:
    named = isinstance(engine, KeyedEngine) and engine.stream
    return f"{purpose}/{named}" if named else purpose


def own_stream(engine: Engine) -> Engine:
    """On the default stream, `sample uniform | shuffle` under one seed would sort the values."""
    if isinstance(engine, KeyedEngine):
        return type(engine)(engine.name, engine.seed, _stream(engine, "shuffle"))
    return engine


class Outputs:
    """An engine's outputs in order, across its blocks."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._source = engine.source()
        self.used = 0

    def words(self, count: int) -> Words:
        words = self._read(count, lambda source, start, stop: source.words(stop - start))
        # An LCG warns of having gone round its cycle only once it knows that the words are kept.
        self._source.put_back(0)
        return words

    def word(self) -> int:
        return int(self.words(1)[0])

    def order(self, size: int) -> Ints:
        """A shuffle of so many things, by a word each."""
        order = np.argsort(words := self.words(size))
        # The stable sort takes several times as long, and words hardly ever tie.
        return order if np.diff(words[order]).all() else np.argsort(words, kind="stable")

    def uniforms(self, count: int) -> Floats:
        return self._read(count, lambda source, start, stop: source.uniforms(stop - start))

    def floors(self, highest: Words) -> Words:
        return self._read(
            len(highest), lambda source, start, stop: source.floors(highest[start:stop])
        )

    def _read(self, count: int, read: Callable[[Source, int, int], Array]) -> Array:
        parts, start = [], 0
        while start < count:
            block, offset = divmod(self.used, BLOCK)
            if block and not offset and self._engine.seekable:
                self._source = self._engine.source(block)
            stop = min(count, start + BLOCK - offset)
            parts.append(read(self._source, start, stop))
            self.used += len(parts[-1])
            if len(parts[-1]) < stop - start:
                raise SamplingError(
                    f"--uniforms ran out after {self.used:,}; the shuffle needs about one a record"
                )
            start = stop
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def plain_keys(batches: Iterable[Batch], outputs: Outputs) -> Iterator[Batch]:
    for batch in batches:
        yield batch._replace(keys=outputs.words(batch.size))


def weighted_keys(batches: Iterable[Batch], outputs: Outputs, whole: bool) -> Iterator[Batch]:
    """Leaves out the records of weight 0, and says so if the `whole` input was expected back."""
    total = left_out = zeros = 0
    for batch in batches:
        positive = batch.weights > 0
        weights = np.where(positive, batch.weights, 1.0)
        keyed = batch._replace(keys=arrival_times(outputs.uniforms(batch.size), weights))
        total += batch.size
        left_out += batch.size - int(np.count_nonzero(positive))
        zeros += zeros_in(batch.weights)
        yield from [keyed] if positive.all() else keyed.where(positive)
    check_left_out(total, left_out, zeros, whole)


def zeros_in(weights: Floats) -> int:
    """Those that are 0, and not merely missing."""
    return int(np.count_nonzero((weights == 0) & ~np.signbit(weights)))


def check_left_out(total: int, left_out: int, zeros: int, whole: bool) -> None:
    if total and left_out == total:
        raise no_weight()
    if zeros and whole:
        warn(f"left out {zeros:,} of {total:,} records, whose weight is 0")


def no_weight() -> InputError:
    return InputError("every weight is 0; at least one must be above 0")


def arrival_times(uniforms: Floats, weights: Floats) -> Words:
    """Words in the order of E / w, for exponential E (Efraimidis and Spirakis 2006, IPL 97(5)).

    They are the bits of a double whose exponent has taken over the sign bit, so that no weight can
    make the quotient overflow or underflow.
    """
    fractions, exponents = np.frexp(weights)
    quotients = np.abs(log1p(-uniforms)) / fractions
    keys: Words = quotients.view(np.uint64) + ((1024 - exponents).astype(np.uint64) << 52)
    return keys


def tie_breaker(engine: Engine, first: int) -> Callable[[int], bytes]:
    """From a record's position to a second key, which is worked out only where it is needed.

    `first` is the number of the output that gave the key of position 0.
    """
    seed, stream = engine.seed or 0, _stream(engine, "shuffle ties")
    return lambda position: derive(seed, stream, first + position, 32)


def value_words(values: Text, engine: Engine) -> Words:
    """A word for each value that depends on nothing but it and the seed. Each ends with NUL."""
    from hashlib import shake_256

    key = derive(engine.seed or 0, _stream(engine, "shuffle groups"), 0, 32)
    digests = (shake_256(key + value[:-1]).digest(8) for value in values.records())
    return np.frombuffer(b"".join(digests), np.uint64)
