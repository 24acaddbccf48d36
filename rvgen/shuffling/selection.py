"""What `shuffle` writes: rounds of a sample, of records or of groups, from each stratum."""

from collections.abc import Callable, Generator, Iterator
from itertools import chain, islice

import numpy as np

from rvgen.arrays import Ints
from rvgen.errors import warn
from rvgen.shuffling.batch import NO_WORDS, Batch, Records, numbered
from rvgen.shuffling.labels import Labelling, Strata, count_off
from rvgen.shuffling.ordering import TASK_RECORDS, Result
from rvgen.shuffling.orders import SMALL_ROUND, Orders, nothing_to_repeat
from rvgen.shuffling.plan import Plan
from rvgen.shuffling.sorter import unchanged
from rvgen.shuffling.store import RecordStore, require

# More draws than this would never end either.
_ENDLESS = 1 << 62
# A record's position, listed among those of its stratum or group.
_MEMBER_BYTES = 8
_MIXED = (
    "records in the same groups, so -n min cannot balance them: it takes whole groups, and counts"
    " each in its smallest stratum; leave out --group to balance the records"
)


def select(
    plan: Plan, records: Records, labels: Labelling, finish: Callable[[Batch], Result]
) -> Generator[Result, None, None]:
    """`finish` of each piece of the output, in order. It runs on several threads."""
    if not plan.is_limited and plan.fraction is None:
        if plan.keep_order:
            warn("--keep-order without -n or --fraction shuffles nothing")
        elif plan.stratified:
            warn("--strata without -n changes nothing")
    method = plan.method_for(records)
    if plan.count == 0 or plan.rounds == 0:
        if not isinstance(records, int):
            # Reading starts with the header, which is wanted even so.
            next(iter(records), None)
        return
    strata = Strata(labels.strata) if plan.stratified else None
    if plan.rounds == 1 and not plan.grouped:
        yield from _sample(Orders(plan, method), records, strata, finish)
        return
    orders = Orders(plan, method, is_held=True)
    with orders.held(records) as store:
        if plan.count_of(labels.groups.count or store.size) == 0:
            return
        is_plain = not (plan.grouped or strata) and plan.fraction is None
        if is_plain and method == "keys" and 0 < store.size <= SMALL_ROUND:
            yield from orders.small_rounds(store, finish)
        elif plan.grouped and store.size:
            yield from _groups(orders, store, labels, finish)
        else:
            for _ in range(plan.rounds if store.size else 1):
                yield from _sample(orders, store, strata, finish)


def _sample(
    orders: Orders, records: Records, strata: Strata | None, finish: Callable[[Batch], Result]
) -> Iterator[Result]:
    plan = orders.plan
    if plan.fraction is not None:
        return map(finish, orders.thinned(records, plan.fraction))
    if orders.method == "systematic":
        return map(finish, _systematic(orders, records, strata))
    if plan.repeat:
        return _draws(orders, records, strata, finish) if strata else orders.drawn(records, finish)
    if strata and plan.is_limited:
        pieces = _first_of_each(orders, orders.shuffled(records, unchanged), strata)
    elif plan.keep_order:
        pieces = orders.shuffled(records, unchanged)
    else:
        return orders.shuffled(records, finish)
    return orders.in_input_order(pieces, finish) if plan.keep_order else map(finish, pieces)


def _wanted(orders: Orders, strata: Strata) -> Ints:
    """How many -n asks of each stratum."""
    plan, sizes = orders.plan, strata.sizes
    if plan.is_balanced:
        return np.full(len(sizes), strata.smallest())
    if plan.share is None:
        return np.full(len(sizes), min(plan.count or 0, _ENDLESS // len(sizes)))
    from rvgen.shuffling.quotas import Quotas

    strata.warn_of_small([plan.share], "to be sure of a place in the sample")
    whole, share = divmod(plan.share, 1)
    wanted = min(whole, _ENDLESS // int(sizes.sum())) * sizes  # Whole.
    return wanted + Quotas(sizes, [share, 1 - share], orders.outputs).first_part()


def _too_few(plan: Plan) -> str:
    if plan.grouped:
        return "fewer groups than -n asks for, with each group counted in its smallest stratum"
    if plan.weighted:
        return "fewer records to draw than -n asks for"
    return "fewer records than -n asks for"


def _first_of_each(orders: Orders, pieces: Iterator[Batch], strata: Strata) -> Iterator[Batch]:
    # The input has been read once there is a piece.
    if not (first := list(islice(pieces, 1))):
        return
    wanted = _wanted(orders, strata)
    seen, ones = np.zeros_like(wanted), np.ones_like(wanted)
    for piece in chain(first, pieces):
        yield from piece.where(count_off(piece.labels, seen, ones) < wanted.take(piece.labels))
    strata.warn_of(seen < wanted, seen, _too_few(orders.plan))


def _systematic(orders: Orders, records: Records, strata: Strata | None) -> Iterator[Batch]:
    from rvgen.shuffling.systematic import stepped, stepped_range

    plan = orders.plan
    with orders.held(records) as store:
        if not store.size:
            return
        count = min(plan.count_of(store.size) or 0, _ENDLESS)
        if store.is_range:
            count = count if plan.repeat else min(count, store.size)
            yield from stepped_range(store.size, count, orders.outputs)
            return
        sizes = strata.sizes if strata else np.array([store.size])
        steps = _wanted(orders, strata) if strata else np.array([count])
        taken = np.zeros_like(steps)
        for batch, hits in stepped(store, sizes, steps, plan.weighted, orders.outputs):
            hits = hits if plan.repeat else np.minimum(hits, 1)
            np.add.at(taken, batch.strata(), hits)
            for indices, _ in _expanded(hits):
                yield from batch.pieces(indices)
        if strata:
            strata.warn_of(taken < steps, taken, _too_few(plan))
        elif plan.weighted and taken < steps:
            warn(
                f"the {count:,} steps end in only {taken[0]:,} records, since some are heavier"
                " than a step; --repeat writes a record once for each"
            )


def _draws(
    orders: Orders, records: Records, strata: Strata, finish: Callable[[Batch], Result]
) -> Iterator[Result]:
    with orders.held(records, _MEMBER_BYTES) as store:
        if not store.size:
            raise nothing_to_repeat()
        members, starts = _members(orders.plan, store, np.arange(len(strata.sizes)), strata.sizes)
        wanted = _wanted(orders, strata) * (strata.sizes > 0)
        strata.warn_of(strata.sizes == 0, strata.sizes, _too_few(orders.plan))
        last = (strata.sizes - 1).view(np.uint64)
        tasks = (
            members[starts[own] + orders.outputs.floors(last[own]).view(np.int64)]
            for own, _ in _expanded(wanted)
        )
        yield from orders.fetched(store, tasks, finish)


def _groups(
    orders: Orders, store: RecordStore, labels: Labelling, finish: Callable[[Batch], Result]
) -> Iterator[Result]:
    """The groups are sampled as if they were records, and each then stands for its own."""
    plan, sizes, groups = orders.plan, labels.groups.sizes, labels.of_groups()[0]
    units, strata = list(numbered(len(sizes))), None
    if plan.stratified:
        homes = labels.home_strata()
        units = [each._replace(labels=homes[each.positions()]) for each in units]
        strata = Strata(labels.strata, np.bincount(homes, minlength=labels.strata.count))
        if plan.is_balanced:
            strata.warn_of(labels.mixed_strata(), labels.strata.sizes, _MIXED)
    ones = np.ones_like(sizes)
    for _ in range(plan.rounds):
        drawn = _sample(orders, units, strata, Batch.positions)
        if plan.repeat:
            members, starts = _members(plan, store, groups, sizes)
            tasks = (
                members[starts[some[which]] + rank]
                for some in drawn
                for which, rank in _expanded(sizes[some])
            )
            yield from orders.fetched(store, tasks, finish)
            continue
        chosen, places = np.concatenate([NO_WORDS, *drawn]), np.full(len(sizes), -1)
        places[chosen] = np.cumsum(sizes[chosen]) - sizes[chosen]
        is_wanted = places[groups] >= 0
        kept = (piece for batch in store for piece in batch.where(is_wanted.take(batch.labels)))
        if plan.keep_order or plan.fraction is not None or orders.method == "systematic":
            yield from map(finish, kept)
        else:
            yield from orders.by_keys(_placed(kept, groups, places, ones), finish)


def _placed(batches: Iterator[Batch], groups: Ints, places: Ints, ones: Ints) -> Iterator[Batch]:
    for batch in batches:
        yield batch._replace(
            keys=count_off(groups.take(batch.labels), places, ones).view(np.uint64)
        )


def _members(plan: Plan, store: RecordStore, owners: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """The positions in order of their labels' owners, and where those of each owner start."""
    purpose = "--repeat with --group" if plan.grouped else "--repeat with --strata"
    require(plan.memory, store.size, purpose, _MEMBER_BYTES * store.size)
    members, starts = np.empty(store.size, np.int64), np.cumsum(sizes) - sizes
    places, ones = starts.copy(), np.ones_like(starts)
    for batch in _placed(iter(store), owners, places, ones):
        members[batch.keys] = batch.positions()
    return members, starts


def _expanded(counts: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Each index as often as its count says, and which time that is, in pieces."""
    ends = np.cumsum(counts)
    for start in range(0, int(ends[-1]), TASK_RECORDS):
        places = np.arange(start, min(int(ends[-1]), start + TASK_RECORDS))
        indices = ends.searchsorted(places, "right")
        yield indices, places - ends[indices] + counts[indices]
