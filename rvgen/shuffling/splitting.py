"""What `split` writes: the whole shuffle, with each record dealt to one part."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from rvgen import system
from rvgen.arrays import Ints
from rvgen.checks import as_choice, as_count, as_switch, check_range
from rvgen.errors import ParameterError, warn
from rvgen.parallel import ordered_map
from rvgen.shuffling.batch import NO_LABELS, Batch, Records, Text
from rvgen.shuffling.keys import value_words
from rvgen.shuffling.labels import Labelling, Strata
from rvgen.shuffling.ordering import Result
from rvgen.shuffling.orders import Orders
from rvgen.shuffling.plan import Plan
from rvgen.shuffling.shares import Share, check_shares, largest_remainder, proportions
from rvgen.shuffling.sorter import unchanged

MOST_PARTS = 10_000
_NUMBER = re.compile(r"\{(?::(0[1-9]d?))?\}")


class Division(NamedTuple):
    shares: Sequence[Share]
    stable: bool
    # None gives sizes, with a warning where that costs much in odds.
    prefer: str | None = None

    def check(self, plan: Plan) -> None:
        check_range("the number of parts", len(self.shares), 1, MOST_PARTS)
        check_shares(self.shares)
        if plan.method == "systematic":
            raise ParameterError("--method systematic draws a sample, and is only for shuffle")
        if as_switch("--stable", self.stable) and not plan.grouped:
            raise ParameterError("--stable needs --group, the column whose value picks the part")
        if self.stable and (plan.stratified or any(isinstance(each, int) for each in self.shares)):
            raise ParameterError(
                "--stable takes no --strata and no counts, since they depend on the other groups"
            )
        if self.stable and plan.engine.seed is None:
            raise ParameterError("--stable does not go with --uniforms; give --seed")
        if self.stable and plan.keep_order and plan.method != "auto":
            warn("--method has no effect with --stable and --keep-order, which shuffle nothing")
        if self.prefer is None:
            return
        as_choice("--prefer", self.prefer, ("sizes", "odds"))
        if not plan.grouped:
            raise ParameterError(
                "--prefer needs --group; without groups, sizes and odds do not conflict"
            )
        if self.stable:
            raise ParameterError(
                "--prefer does not go with --stable, which has exact odds and cannot look at sizes"
            )


def fold_shares(folds: int) -> list[Share]:
    check_range("--folds", count := as_count("--folds", folds), 1, MOST_PARTS)
    return [Fraction(1, count)] * count


def fold_paths(pattern: str, folds: int) -> list[str]:
    if not _NUMBER.search(pattern):
        raise ParameterError(
            f"--folds needs {{}} for the number, as in --into 'fold{{}}.csv', not {pattern!r}"
        )
    numbers = range(1, len(fold_shares(folds)) + 1)
    return [_NUMBER.sub(lambda found: format(k, found[1] or ""), pattern) for k in numbers]  # noqa: B023


def refuse_twice(paths: Sequence[str]) -> None:
    """Under any two names. Only what is thrown away may share a place."""
    seen: dict[object, str] = {}
    for path in paths:
        if not path:
            raise ParameterError("--into needs the name of a file before its share")
        identity = system.identity_of_output(path)
        if identity is not None and identity in seen:
            other = f", also as {path!r}" if path != seen[identity] else ""
            raise ParameterError(f"--into names {seen[identity]!r} twice{other}")
        seen[identity] = path


def split(
    plan: Plan,
    division: Division,
    records: Records,
    labels: Labelling,
    finish: Callable[[Batch], Result],
) -> Generator[tuple[int, Result], None, None]:
    """The part of each piece, from 0, and `finish` of it. Each part's pieces come in order."""
    orders = Orders(plan, plan.method_for(records))
    pieces = orders.shuffled(records, unchanged)
    # The input has been read once there is a piece.
    first = list(islice(pieces, 1))
    shares = proportions(division.shares, orders.size)
    if not first:
        return
    pieces = chain(first, pieces)
    if plan.grouped:
        parts = _parts_of_groups(orders, labels, shares, division)[labels.of_groups()[0]]
        dealt: Iterator[Batch] = (each._replace(labels=parts.take(each.labels)) for each in pieces)
    elif plan.stratified:
        from rvgen.shuffling.quotas import Quotas

        Strata(labels.strata).warn_of_small(shares, "to be in every part")
        quotas = Quotas(labels.strata.sizes, shares, orders.outputs)
        dealt = (each._replace(labels=quotas.parts(each.labels)) for each in pieces)
    else:
        dealt = _in_stretches(pieces, largest_remainder(shares, orders.size))

    def by_part(batch: Batch) -> list[tuple[int, Result]]:
        return [(part, finish(piece)) for part, piece in _by_part(batch)]

    if plan.keep_order:
        yield from chain.from_iterable(orders.in_input_order(dealt, by_part))
    else:
        yield from chain.from_iterable(ordered_map(by_part, dealt, min(plan.threads, 2)))


def _in_stretches(pieces: Iterator[Batch], sizes: list[int]) -> Iterator[Batch]:
    ends, start, part = list(accumulate(sizes)), 0, 0
    for piece in pieces:
        parts, done = np.empty(piece.size, np.int64), 0
        while done < piece.size:
            stop = min(piece.size, ends[part] - start)
            parts[done:stop], done = part, stop
            part += stop < piece.size
        start += piece.size
        yield piece._replace(labels=parts)


def _parts_of_groups(
    orders: Orders, labels: Labelling, shares: list[Fraction], division: Division
) -> Ints:
    from rvgen.shuffling import fairness
    from rvgen.shuffling.groups import balanced_parts, closest_tries, parts_of_words

    engine = orders.plan.engine
    if division.stable:
        words = value_words(Text(*labels.groups.known), engine)
        parts = parts_of_words(words, shares)
        fairness.warn_of_reused_seed(words, parts, shares)
        return parts
    if division.prefer == "odds":
        from rvgen.shuffling.odds import fair_parts

        parts = fair_parts(labels, shares, orders.outputs)
    else:
        tries = closest_tries(labels, shares, orders.outputs, is_endless=engine.seed is not None)
        parts = balanced_parts(tries, labels, shares, orders.outputs)
        if division.prefer is None:
            fairness.warn_of_odds(tries, labels, shares)
    fairness.warn_of_missing_strata(parts, labels, shares, division.prefer == "odds")
    return parts


def _by_part(batch: Batch) -> Iterator[tuple[int, Batch]]:
    parts, bare = batch.labels, batch._replace(labels=NO_LABELS)
    if parts.min() == parts.max():
        yield int(parts[0]), bare
        return
    # NumPy sorts narrow integers by their digits.
    order = np.argsort(parts.astype(np.min_scalar_type(parts.max())), kind="stable")
    for piece in batch.pieces(order):
        cuts = np.flatnonzero(piece.labels[1:] != piece.labels[:-1]) + 1
        for start, stop in pairwise([0, *cuts.tolist(), piece.size]):
            yield int(piece.labels[start]), piece.part(start, stop)
