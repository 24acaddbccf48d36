"""Newton's method for the maximum of a log-likelihood, with derivatives by central differences."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rvgen.arrays import Floats
from rvgen.errors import InputError

# The steps of the differences, as shares of a move that changes one value's term by about 1.
_SEARCH_STEP, _CURVATURE_STEP = 3e-4, 1e-2
# No axis is longer than this. One shorter than this is lost in the rounding of the parameters.
_LONGEST_AXIS, _SHORTEST_AXIS = 10, 1e-10
_LONGEST_MOVE = 2
# The search ends when it expects to gain less than this for each value.
_LEAST_GAIN = 1e-11
_MOST_MOVES = 100
_MOST_HALVINGS = 20
_MOST_RESCALINGS = 8


class _Derivatives(NamedTuple):
    height: float
    slope: Floats
    # Two estimates of Fisher's information in one value: the second derivatives, negated, and the
    # mean outer product of the values' scores.
    curvature: Floats
    of_scores: Floats


class Surface:
    """A mean log-likelihood, in coordinates where a move of 1 is large.

    `terms` takes a point in each row, and gives a row of each value's log-likelihood for it.
    """

    def __init__(self, terms: Callable[[Floats], Floats], shares: Floats) -> None:
        self._terms, self._shares = terms, shares

    def summit(self, point: Floats) -> Floats:
        """The maximum that is uphill from the point; or the point, if doubles cannot show one."""
        if (axes := self._axes(point)) is None:
            return point
        for _ in range(_MOST_MOVES):
            height, slope, curvature, of_scores = self._derivatives(point, axes, _SEARCH_STEP)
            if not _is_positive_definite(curvature):
                curvature = of_scores + 1e-9 * np.eye(len(point))
            step = np.linalg.solve(curvature, slope)
            move = axes @ step
            move /= max(1, np.abs(move).max() / _LONGEST_MOVE)
            higher = self._higher(point, move, height)
            if higher is None:
                return point
            point, new_height = higher
            if min(float(slope @ step), new_height - height) < _LEAST_GAIN:
                return point
        raise InputError("the search for its maximum does not settle")

    def variances(self, point: Floats, by_scores: bool = False) -> Floats:
        """Of the coordinates of a maximum, for one value. NaN if the point is no maximum."""
        if (axes := self._axes(point)) is not None:
            if by_scores:
                information = self._derivatives(point, axes, _SEARCH_STEP).of_scores
            else:
                information = self._derivatives(point, axes, _CURVATURE_STEP).curvature
            if _is_positive_definite(information):
                return np.diag(axes @ np.linalg.solve(information, axes.T))
        return np.full(len(point), np.nan)

    def _higher(self, point: Floats, move: Floats, height: float) -> tuple[Floats, float] | None:
        for halvings in range(_MOST_HALVINGS):
            moved = point + move / 2**halvings
            if (found := float(self._terms(moved[None])[0] @ self._shares)) >= height:
                return moved, found
        return None

    def _axes(self, point: Floats) -> "Floats | None":
        """Directions in which the scores are uncorrelated, with a variance of about 1.

        Along a narrow ridge, such as that of a gamma's shape and scale, no others would do.
        """
        size = len(point)
        axes = np.eye(size)
        for _ in range(_MOST_RESCALINGS):
            steps = _SEARCH_STEP * axes.T
            terms = self._terms(np.concatenate([point + steps, point - steps]))
            scores = (terms[:size] - terms[size:]) / (2 * _SEARCH_STEP)
            products = (scores * self._shares) @ scores.T
            if not np.isfinite(products).all():
                axes = axes / 1000
                continue
            variances, directions = np.linalg.eigh(products)
            axes = axes @ directions / np.sqrt(variances.clip(1e-6, 1e6))
            axes /= np.maximum(np.linalg.norm(axes, axis=0) / _LONGEST_AXIS, 1)
            if variances.max() < 1e4:
                return axes if np.linalg.norm(axes, axis=0).min() > _SHORTEST_AXIS else None
        return None

    def _derivatives(self, point: Floats, axes: Floats, step: float) -> _Derivatives:
        size = len(point)
        pairs = list(combinations(range(size), 2))
        offsets = step * np.array([*axes.T, *(axes[:, i] + axes[:, j] for i, j in pairs)])
        terms = self._terms(np.concatenate([point[None], point + offsets, point - offsets]))
        here, (ahead, behind) = terms[0], np.split(terms[1:], 2)
        scores = (ahead - behind)[:size] / (2 * step)
        bends = ((here - ahead) + (here - behind)) @ self._shares / step**2
        curvature = np.diag(bends[:size])
        for (i, j), bend in zip(pairs, bends[size:], strict=True):
            curvature[i, j] = curvature[j, i] = (bend - bends[i] - bends[j]) / 2
        of_scores = (scores * self._shares) @ scores.T
        return _Derivatives(float(here @ self._shares), scores @ self._shares, curvature, of_scores)


def _is_positive_definite(matrix: Floats) -> bool:
    return bool(np.isfinite(matrix).all() and np.linalg.eigvalsh(matrix).min() > 0)
