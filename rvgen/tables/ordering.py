"""The order in which dependent columns are made, and the cycles among them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import TypeAlias

from rvgen.tables.dependent import Dependent

Graph: TypeAlias = Mapping[Dependent, Collection[Dependent]]


def reading_graph(columns: Collection[Dependent]) -> Graph:
    """For each of the columns, those among them that it reads."""
    makers = {key: column for column in columns for key in column.terms}
    return {
        column: [makers[key] for key in sorted(column.needs) if key in makers] for column in columns
    }


def reached(starts: Iterable[Dependent], graph: Graph) -> set[Dependent]:
    """The starts, and all that they lead to."""
    queue = list(starts)
    found = set(queue)
    for column in queue:
        new = [each for each in graph[column] if each not in found]
        found.update(new)
        queue += new
    return found


def in_groups(columns: Sequence[Dependent]) -> list[tuple[Dependent, ...]]:
    """Each group is one column or a cycle, and comes after the groups that it reads."""
    graph, position = reading_graph(columns), {column: at for at, column in enumerate(columns)}
    looking_ahead = [
        column
        for column in columns
        if any(position[each] > position[column] for each in graph[column])
    ]
    if not looking_ahead:
        return [(column,) for column in columns]
    readers: dict[Dependent, list[Dependent]] = {column: [] for column in columns}
    for column in columns:
        for each in graph[column]:
            readers[each].append(column)
    group_of: dict[Dependent, tuple[Dependent, ...]] = {column: (column,) for column in columns}
    for column in looking_ahead:
        if len(group_of[column]) == 1:
            cycle = reached([column], graph) & reached([column], readers)
            group_of |= dict.fromkeys(cycle, tuple(sorted(cycle, key=position.__getitem__)))
    sorter: TopologicalSorter[tuple[Dependent, ...]] = TopologicalSorter()
    for column, group in group_of.items():
        sorter.add(group, *(group_of[each] for each in graph[column] if each not in group))
    return list(sorter.static_order())


def is_cycle(group: Sequence[Dependent]) -> bool:
    return len(group) > 1 or not group[0].needs.isdisjoint(group[0].terms)
