"""The ways in which records are put in order or drawn, on one sequence of outputs."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain

import numpy as np

from rvgen.arrays import Ints, Words
from rvgen.errors import InputError
from rvgen.kernel import _labels, _ordering
from rvgen.methods.sampler import BLOCK, UNIFORMS, Sampler, floors_up_to
from rvgen.parallel import ordered_map
from rvgen.shuffling import keys
from rvgen.shuffling.batch import Batch, Records, batches_of, numbered
from rvgen.shuffling.memory import reserve
from rvgen.shuffling.ordering import TASK_RECORDS, Ordering, Result, started
from rvgen.shuffling.plan import Plan
from rvgen.shuffling.pool import INDEX_BYTES
from rvgen.shuffling.sorter import Sorter
from rvgen.shuffling.store import RecordStore, require

# A weight, and its share of the tables that find it.
_WEIGHT_BYTES = 80
# A shuffle costs about as much to set up as to sort so many records.
SMALL_ROUND = 1 << 12
_SMALL_MEMORY = 1 << 16


class Orders:
    """Each method gives `finish` of the pieces of its output, in order, from several threads.

    Each takes up the outputs where the last left off. `size` is that of the last shuffle's input.
    """

    def __init__(self, plan: Plan, method: str, is_held: bool = False) -> None:
        self.plan, self.method, self.size = plan, method, 0
        stream = keys.own_stream(plan.engine)
        self.outputs = keys.Outputs(stream)
        self._plain = self.outputs
        if method == "fisher-yates" and stream is not plan.engine:
            self._plain = keys.Outputs(plan.engine)
        # For each store or sorter that is filled at one time.
        self._memory = plan.memory // (1 + is_held + plan.keep_order)
        self._threads = plan.threads

    @contextmanager
    def held(self, records: Records, table_bytes: int = 0) -> Iterator[RecordStore]:
        if isinstance(records, RecordStore):
            yield records
            return
        with RecordStore(self._memory, self.plan.temp_dir) as store:
            store.fill(records, table_bytes)
            if 2 * (store.text_bytes + INDEX_BYTES * store.size) <= _SMALL_MEMORY:
                # Reserving memory and starting threads would take most of the time of each round.
                self._memory, self._threads = min(self._memory, _SMALL_MEMORY), 1
            yield store

    def shuffled(self, records: Records, finish: Callable[[Batch], Result]) -> Iterator[Result]:
        """As many as -n asks for. With strata, those and some more, for the caller to choose."""
        plan = self.plan

        def limit() -> int | None:
            return None if plan.stratified else plan.count_of(self.size)

        if self.method == "keys":
            first, batches = self.outputs.used, self._keyed(records)
            if plan.stratified and plan.count:
                batches = _least_of_each(batches, plan.count, self._memory // 4)
            with self._sorter(None if plan.stratified else plan.count, first) as sorter:
                sorter.take_in(batches)
                self.size = self.outputs.used - first
                yield from sorter.sorted(finish, limit())
            return
        with self.held(records) as store:
            self.size = store.size
            if self.method == "feistel":
                yield from self._permuted(store.size, limit(), finish)
            else:
                order = self._swapped(store.size, limit())
                tasks = (order[at : at + TASK_RECORDS] for at in range(0, len(order), TASK_RECORDS))
                yield from self.fetched(store, tasks, finish)

    def small_rounds(
        self, store: RecordStore, finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        """All the rounds of `shuffled` by keys, many at a time."""
        plan, size = self.plan, store.size
        weights = np.concatenate([batch.weights for batch in store])
        drawable = np.arange(size)
        if plan.weighted:
            drawable = np.flatnonzero(weights > 0)
            keys.check_left_out(size, size - len(drawable), keys.zeros_in(weights), self._is_whole)

        def next_keys(rounds: int) -> Words:
            if not plan.weighted:
                return self.outputs.words(rounds * size).reshape(-1, size)
            uniforms = self.outputs.uniforms(rounds * size).reshape(-1, size)[:, drawable]
            times = keys.arrival_times(uniforms.ravel(), np.tile(weights[drawable], rounds))
            return times.reshape(rounds, -1)

        def orders(rounds: int) -> Ints:
            first, words = self.outputs.used, next_keys(rounds)
            order = np.argsort(words)
            for row in np.flatnonzero(~np.diff(np.take_along_axis(words, order, 1)).all(1)):
                tie_key = keys.tie_breaker(plan.engine, first + int(row) * size)
                pairs = list(zip(words[row].tolist(), map(tie_key, drawable.tolist()), strict=True))
                order[row] = sorted(range(len(pairs)), key=pairs.__getitem__)
            order = drawable[order[:, : plan.count_of(size)]]
            return (np.sort(order) if plan.keep_order else order).ravel()

        step = TASK_RECORDS // size
        tasks = (orders(min(step, plan.rounds - done)) for done in range(0, plan.rounds, step))
        return self.fetched(store, tasks, finish)

    def by_keys(
        self, batches: Iterable[Batch], finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        """For keys that all differ."""
        with self._sorter(None, 0) as sorter:
            sorter.take_in(batches)
            yield from sorter.sorted(finish)

    def in_input_order(
        self, batches: Iterable[Batch], finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        return self.by_keys((each._replace(keys=each.positions()) for each in batches), finish)

    def thinned(self, records: Records, fraction: float) -> Iterator[Batch]:
        bound = math.ceil(float(fraction) * 2.0**64)
        for batch in self._keyed(records):
            yield from batch.where(batch.keys < bound)

    def drawn(self, records: Records, finish: Callable[[Batch], Result]) -> Iterator[Result]:
        from rvgen.rows.sources import Streams
        from rvgen.rows.stream import Stream

        with self.held(records, _WEIGHT_BYTES * self.plan.weighted) as store:
            count = self.plan.count_of(store.size)
            if not store.size:
                raise nothing_to_repeat()
            source = Streams({"": Stream(self._sampler(store), keys.own_stream(self.plan.engine))})
            places = (make()[""].view(np.int64) for _, make in source.tasks(0, count, {}))
            yield from self.fetched(store, places, finish)

    def fetched(
        self, store: RecordStore, tasks: Iterable[Ints], finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        def task(positions: Ints) -> Iterator[Result]:
            return started(map(finish, store.pieces(positions)))

        threads = 1 if store.on_disk else self.plan.threads
        with closing(ordered_map(task, filter(len, tasks), threads)) as results:
            yield from chain.from_iterable(results)

    def _sorter(self, limit: int | None, first_output: int) -> Sorter:
        ordering = Ordering(keys.tie_breaker(self.plan.engine, first_output), self._threads)
        return Sorter(ordering, limit, self._memory, self.plan.temp_dir)

    @property
    def _is_whole(self) -> bool:
        """Whether all records are expected back, and no earlier round has said otherwise."""
        return not self.plan.is_limited and not self.outputs.used

    def _keyed(self, records: Records) -> Iterator[Batch]:
        if self.plan.weighted:
            return keys.weighted_keys(batches_of(records), self.outputs, self._is_whole)
        return keys.plain_keys(batches_of(records), self.outputs)

    def _permuted(
        self, size: int, count: int | None, finish: Callable[[Batch], Result]
    ) -> Iterator[Result]:
        from rvgen.methods import permutation

        round_keys = self.outputs.words(permutation.ROUNDS)

        def task(places: Batch) -> Result:
            positions = permutation.permuted(places.positions(), size, round_keys)
            return finish(Batch(places.size, positions))

        places = numbered(size if count is None else min(count, size))
        return ordered_map(task, places, self.plan.threads)

    def _swapped(self, size: int, count: int | None) -> Ints:
        engine, room = self.plan.engine, partial(require, self.plan.memory, size)
        if engine.tool:
            from rvgen.methods.tools import TOOLS

            return TOOLS[engine.tool].order(engine.source(), size, count, partial(room, "--like"))
        room("--method fisher-yates", 8 * size)
        order = np.arange(size)
        for top in range(size, 1, -BLOCK):
            highest = np.arange(top - 1, max(0, top - 1 - BLOCK), -1).view(np.uint64)
            _ordering.swap_down(order[:top], self._plain.floors(highest))
        return order[:count]

    def _sampler(self, store: RecordStore) -> Sampler:
        from rvgen.methods.tables import search
        from rvgen.methods.variates import integers_up_to

        if not self.plan.weighted:
            return (floors_up_to if self.plan.engine.textbook else integers_up_to)(store.size - 1)
        require(self.plan.memory, store.size, "--repeat with weights", _WEIGHT_BYTES * store.size)
        weights = np.concatenate([batch.weights for batch in store])
        if not weights.any():
            raise keys.no_weight()
        with np.errstate(under="ignore"):
            sums = np.cumsum(np.ldexp(weights, -math.frexp(weights.max())[1], out=weights))
            sums /= sums[-1]
        return UNIFORMS.then(search(sums))


def nothing_to_repeat() -> InputError:
    return InputError("--repeat has no lines to repeat")


def _least_of_each(batches: Iterable[Batch], count: int, memory: int) -> Iterator[Batch]:
    """Drops each record that already has `count` of its stratum before it in the order."""
    if 8 * count > memory:
        yield from batches
        return
    heaps = reserve(memory // 8, np.uint64)
    for batch in batches:
        admitted = np.empty(batch.size, np.int64)
        size = _labels.admit(batch.labels, batch.keys, count, heaps, admitted)
        yield from batch.pieces(admitted[:size])
