"""The law of a mixture, from the laws of its parts."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import rvgen
from rvgen.arrays import Array, Floats, Mask, Words
from rvgen.distributions.univariate import EmptyRangeError, Univariate
from rvgen.errors import ParameterError
from rvgen.laws import law_of
from rvgen.laws.continuous import ContinuousLaw, Function, end_margin
from rvgen.laws.discrete import DiscreteLaw, ListedLaw, RangeLaw
from rvgen.laws.registry import ScalarLaw, register
from rvgen.laws.valleys import Weighted, in_valleys

# Below this, the probability of a range is not taken from a difference of CDFs, which cancels.
LEAST_DIFFERENCE = 1e-3
# Below this, it is made of numbers that have lost digits to underflow.
LEAST_PROBABILITY = 1e-300
# A part that cannot be cut to the range is left out if it has less than this there.
NEGLIGIBLE = 1e-7


class SteppedRangeLaw(RangeLaw):
    """A mixture of laws of whole numbers. Its cells are cut wherever those of any part are."""

    def __init__(self, parts: Sequence[tuple[DiscreteLaw, float]]) -> None:
        self._parts = [law for law, _ in parts]
        low, _ = support = _hull(self._parts)
        own = [
            law.values(law.knots).astype(np.uint64) - np.uint64(low % 2**64) for law in self._parts
        ]
        starts = [np.array([law.support[0] - low], np.uint64) for law in self._parts]
        alone = [
            knots for law, knots in zip(self._parts, own, strict=True) if isinstance(law, ListedLaw)
        ]
        firsts = np.concatenate([*starts, *alone])
        knots = np.unique(np.concatenate([*own, firsts[firsts > 0] - np.uint64(1)]))
        super().__init__(support, knots, np.ones(len(knots)))
        middles = self.values(knots - (self.sizes // 2).astype(np.uint64))
        masses = self.sizes * sum(weight * law.pdf(middles) for law, weight in parts)
        beyond = sum(weight * law.sf(law.knots[-1:])[0] for law, weight in parts)
        super().__init__(support, knots, masses, lambda: _moments(parts), beyond)
        self.tail_index = min(law.tail_index for law in self._parts)

    def locate(self, values: Array) -> tuple[Words, Mask]:
        inside = np.any([law.locate(values)[1] for law in self._parts], axis=0)
        return super().locate(values)[0], inside


def mixed(parts: Weighted) -> ScalarLaw:
    """The weights are above 0, and sum to 1."""
    if len(parts) == 1:
        return parts[0][0]
    stepped = [(law, weight) for law, weight in parts if isinstance(law, DiscreteLaw)]
    if len(stepped) < len(parts):
        return with_density(parts)
    values = [law.values(law.knots) for law, _ in stepped]
    whole = all(each.dtype.kind != "f" for each in values)
    if whole and not all(isinstance(law, ListedLaw) for law, _ in stepped):
        return SteppedRangeLaw(stepped)
    if any(law.sizes[law.masses > 0].max() > 1 for law, _ in stepped):
        return with_density(parts)
    dtype = float if not whole else "u8" if any(each.dtype == "u8" for each in values) else "i8"
    joined = np.concatenate([each.astype(dtype) for each in values])
    outcomes, groups = np.unique(joined, return_inverse=True)
    masses = np.concatenate([weight * law.masses for law, weight in stepped])
    return ListedLaw(outcomes, np.bincount(groups, masses).astype(float))


def with_density(parts: Weighted) -> ContinuousLaw:
    smooth = [(law, weight) for law, weight in parts if isinstance(law, ContinuousLaw)]
    jumps: list[tuple[Function, float]] = [
        (law.pdf, weight) for law, weight in parts if isinstance(law, DiscreteLaw)
    ]
    jumps += [(law.jump, weight) for law, weight in smooth if law.jump]

    def total(terms: Sequence[tuple[Function, float]]) -> Function:
        return lambda x: sum((weight * each(x) for each, weight in terms), np.zeros(len(x)))

    def in_gap(x: Floats) -> Mask:
        empty: Mask = total(jumps)(x) == 0
        for law, _ in smooth:
            inside = (x >= law.support[0]) & (x <= law.support[1])
            empty &= ~inside | (law.in_gap(x) if law.in_gap else False)
        return empty

    low, high = _hull([law for law, _ in parts])
    # A part that lies within a few margins of its end is narrow, whether or not it has a pole.
    ends = {
        end
        for law, _ in smooth
        for end in (*law.support, *law.inner_ends)
        if low < end < high
        and np.ptp(law.cdf(end + 256 * end_margin(end, 1) * np.array([-1, 1]))) < 0.99
    }
    return ContinuousLaw(
        (float(low), float(high)),
        total([(law.pdf, weight) for law, weight in smooth]),
        total([(law.cdf_of_values, weight) for law, weight in parts]),
        lambda: _moments(parts),
        min(law.tail_index for law, _ in parts),
        min((law.exact_values for law, _ in smooth), default=ContinuousLaw.exact_values),
        in_gap,
        jump=total(jumps) if jumps else None,
        least_tail=sum(weight * law.least_tail for law, weight in smooth),
        inner_ends=tuple(sorted(ends)),
        tail_is_supposed=any(law.tail_is_supposed for law, _ in smooth),
        parts=(innermost := tuple(_innermost(parts))),
        corrected=partial(in_valleys, innermost),
    )


def _innermost(parts: Weighted) -> Iterator[tuple[ScalarLaw, float]]:
    """With each mixture among them replaced by its own parts."""
    for law, weight in parts:
        if isinstance(law, ContinuousLaw) and law.parts:
            yield from ((inner, weight * share) for inner, share in law.parts)
        else:
            yield law, weight


def _hull(laws: Sequence[ScalarLaw]) -> tuple[float, float]:
    return min(law.support[0] for law in laws), max(law.support[1] for law in laws)


def _moments(parts: Weighted) -> tuple[float, float]:
    weights = np.array([weight for _, weight in parts])
    means, variances = np.array([law.moments() for law, _ in parts], float).T
    mean = float(weights @ means)
    return mean, float(weights @ (variances + (means - mean) ** 2))


def mixed_on_range(parts: Sequence[tuple[Univariate, float]], low: float, high: float) -> ScalarLaw:
    """The mixture of distributions, given a value from `low` to `high`."""
    cut: list[tuple[Univariate | None, ScalarLaw, float]] = []
    for part, weight in parts:
        if low <= part.support[0] and part.support[1] <= high:
            cut.append((None, law_of(part), weight))
            continue
        try:
            narrowed = part.truncated(low, high)
        except EmptyRangeError:
            continue
        except ParameterError:
            if _between(law_of(part), low, high) > NEGLIGIBLE:
                raise
            continue
        cut.append((part, law_of(narrowed), weight))
    if len(cut) == 1:
        return cut[0][1]
    weights = [weight * (_share(law_of(part), law) if part else 1) for part, law, weight in cut]
    if not (total := math.fsum(weights)) > LEAST_PROBABILITY:
        raise ParameterError(
            "the probabilities of the parts are too small to work out;"
            " bring --min and --max nearer to them"
        )
    return mixed([(law, w / total) for (_, law, _), w in zip(cut, weights, strict=True) if w])


def _between(law: ScalarLaw, low: float, high: float) -> float:
    return float(np.diff(law.cdf_of_values(np.array([math.nextafter(low, -math.inf), high])))[0])


def _share(whole: ScalarLaw, cut: ScalarLaw) -> float:
    """The probability of the range of `cut`, by which conditioning has divided the density."""
    if isinstance(cut, DiscreteLaw):
        inside = cut.values(cut.knots[[cut.masses.argmax()]])
        # The range may only touch the end of a density.
        if isinstance(whole, ContinuousLaw) and not (whole.jump and whole.jump(inside)[0]):
            return 0
    elif (difference := _between(whole, *cut.support)) > LEAST_DIFFERENCE:
        return difference
    else:
        inside = cut.quantile(np.array([0.25, 0.5, 0.75]))
    return float(np.nanmedian(whole.pdf(inside) / cut.pdf(inside)))


register(
    rvgen.Mixture, lambda d: mixed_on_range([(each, float(p)) for each, p in d.parts], *d.support)
)
