"""Shortens the labels of a plot, so that they can still be told apart."""

from collections.abc import Sequence
from itertools import pairwise


def abbreviated(labels: Sequence[str], most: int, ellipsis: str = "…") -> list[str]:
    """A label keeps its start, and the place where it first differs from the one most like it."""
    shared = dict.fromkeys(labels, 0)
    for first, second in pairwise(sorted(shared)):
        pairs = enumerate(zip(first, second, strict=False))
        length = next((at for at, (one, other) in pairs if one != other), len(first))
        shared[first], shared[second] = max(shared[first], length), length
    return [_abbreviated(label, shared[label], most, ellipsis) for label in labels]


def _abbreviated(label: str, shared: int, most: int, ellipsis: str) -> str:
    if len(label) <= most:
        return label
    if shared < most - 3:
        return label[: most - 1] + ellipsis
    head = most // 3
    room = most - head - 1
    start = min(shared - room // 2, len(label) - room)
    tail = label[start:] if start + room == len(label) else label[start:][: room - 1] + ellipsis
    return label[:head] + ellipsis + tail
