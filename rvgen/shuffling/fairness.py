"""Warnings about a split by groups: unfair odds, a seed that was used before, a stratum left out.

Nothing here changes a split, so its sums of floats need not be repeatable.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from rvgen.arrays import Array, Floats, Ints, Mask, Words
from rvgen.engines import make_engine
from rvgen.errors import warn
from rvgen.kernel.elementary import log
from rvgen.shuffling.groups import chances_of, groups_needed, some_tries, totals_of
from rvgen.shuffling.keys import Outputs
from rvgen.shuffling.labels import Labelling, Strata, name_of_value

# Odds are far from a share of 20% if they are off by a third of it: below 13% or above 27%.
_FAR = 1 / 3
# How often chance alone may look like a reused seed, or like unfair tries. The second is no alarm
# by itself, since the turns make up for most of what chance does to the tries.
_FALSE_ALARMS, _FALSE_SUSPICIONS = 1e-4, 2e-3
# Up to so many groups, a large input's few tries are made up to so many, to judge the odds by.
_FEW_GROUPS, _ENOUGH_TRIES = 24, 48
# Tries that come so often on average show all that can happen. Others are only a sample.
_REPEATS = 12


def warn_of_odds(tries: list[Ints], labels: Labelling, shares: Sequence[Fraction]) -> None:
    """Of the group whose chance of a part is furthest from the share, if that is far."""
    # Parts with one share are equally likely, so they are judged together.
    peers = Counter(share for share in shares if share)
    if len(peers) < 2:
        return
    totals = totals_of(labels, shares)
    if len(tries) < _ENOUGH_TRIES and labels.groups.count <= _FEW_GROUPS:
        spare = Outputs(make_engine(seed=0))
        tries = tries + some_tries(labels, shares, spare, _ENOUGH_TRIES - len(tries))
    evidence = _Evidence(tries, totals, labels)
    worst = (0.0, "")
    # Of two kinds of part, the larger would only tell the same from the other side.
    for share, count in sorted(peers.items())[: 1 if len(peers) == 2 else None]:
        part, due = shares.index(share), float(share * count)
        odds = evidence.odds(np.array([each == share for each in shares]), due, totals[part])
        misses = np.abs(odds - due) / min(due, 1 - due)
        group = int(misses.argmax())
        problem = (
            f"group {name_of_value(labels.groups, group)} goes to part {part + 1} under about"
            f" {_percent(odds[group] / count)} of seeds, not {_percent(float(share))}"
        )
        worst = max(worst, (float(misses[group]), problem))
    if worst[0] > _FAR:
        warn(
            f"to keep the sizes close, {worst[1]}; --prefer odds gives every group the same"
            " chance, and --prefer sizes keeps this split"
        )


class _Evidence:
    """What the tries of one run show of the odds under all seeds."""

    def __init__(self, tries: list[Ints], totals: list[int], labels: Labelling) -> None:
        self._tries, self._sizes = np.array(tries), labels.groups.sizes
        self._chances = chances_of(tries, totals) if len(tries) > 1 else np.ones(1)
        # Without strata, groups of one size have the same odds, and make a class.
        self._classes = np.arange(len(self._sizes))
        if not labels.strata.count:
            self._classes = np.unique(self._sizes).searchsorted(self._sizes)
        self._members = np.bincount(self._classes)
        distinct = len({each.tobytes() for each in tries})
        self._is_complete = _REPEATS * distinct <= len(tries) or len(self._members) == 1

    def odds(self, is_meant: Mask, due: float, room: int) -> Floats:
        """Each group's chance of those parts, which hold `room` each; in doubt, its due."""
        is_in, classes = is_meant[self._tries], self._classes
        odds = np.bincount(classes, self._chances @ is_in) / self._members  # For a message.
        counts = np.bincount(classes, np.count_nonzero(is_in, axis=0))
        trials = len(self._tries) * self._members
        is_sure = _is_beyond_chance(counts, trials, due, _FALSE_SUSPICIONS / len(counts))
        # One try shows that a group is kept out of a part that it would overfill.
        is_kept_out = (counts[classes] == 0) & (self._sizes > max(room, self._sizes.min()))
        return np.where(self._is_complete | is_sure[classes] | is_kept_out, odds[classes], due)


def warn_of_reused_seed(words: Words, parts: Ints, shares: Sequence[Fraction]) -> None:
    """The groups of one part of a --stable split all have their words in that part's range."""
    if max(shares) == 1:
        return
    count, dues = len(words), np.array([float(share) for share in shares])
    counts = np.bincount(parts, minlength=len(shares))
    wanted = np.flatnonzero(dues)
    is_off = _is_beyond_chance(counts[wanted], count, dues[wanted], _FALSE_ALARMS / len(wanted))
    if is_off.any() or _has_empty_stretch(words):
        part = int(np.abs(counts - count * dues).argmax())
        warn(
            f"--stable gives part {part + 1} {_percent(counts[part] / count)} of the {count:,}"
            f" groups, for a share of {_percent(dues[part])}, and they fall more unevenly than"
            " chance allows; if they come from an earlier --stable split under this seed, give"
            " this one a --stream of its own"
        )


def warn_of_missing_strata(
    parts: Ints, labels: Labelling, shares: Sequence[Fraction], has_exact_odds: bool
) -> None:
    """Of each stratum that some part has no record of, with the reason."""
    if not labels.strata.count:
        return
    groups, strata, _ = labels.of_groups()
    wanted, group_counts = [share for share in shares if share], np.bincount(strata)
    cells = np.unique(strata * len(shares) + parts[groups])
    is_missing = np.bincount(cells // len(shares)) < len(wanted)
    needed = groups_needed(min(wanted), labels)
    has_too_few, has_enough = group_counts < len(wanted), group_counts >= needed
    if has_exact_odds:
        reason = "since no split was found that also suits the other strata of those groups"
    else:
        reason = "to keep the sizes close; --prefer odds puts the strata first"
    for is_meant, problem in (
        (has_too_few, "too few groups to be in every part"),
        (
            ~has_too_few & ~has_enough,
            f"too few groups to be sure of a place in a part of {_percent(float(min(wanted)))}",
        ),
        (has_enough, f"enough groups for every part, but none in some, {reason}"),
    ):
        Strata(labels.strata).warn_of(is_missing & is_meant, group_counts, problem)


def _is_beyond_chance(
    counts: Array, trials: "int | Ints", chance: "float | Floats", level: float
) -> Mask:
    """Whether Chernoff's bound puts both tails of the binomial together below that level."""
    # The logarithms must be finite.
    seen = np.clip(counts / trials, 1e-15, 1 - 1e-15)
    divergence = seen * log(seen / chance) + (1 - seen) * log((1 - seen) / (1 - chance))
    is_beyond: Mask = trials * divergence > log(np.array([2 / level]))
    return is_beyond


def _has_empty_stretch(words: Words) -> bool:
    """Whether the words leave more of their range empty than uniform ones would."""
    gaps = np.diff(np.sort(words) / 2.0**64, prepend=0, append=1)
    # An earlier split most often cuts off an end, and there are only two of those to test.
    tested = np.array([max(gaps[0], gaps[-1]), gaps.max()])
    tests = np.array([2, len(gaps)])
    left = np.maximum(1 - tested, 2.0**-64)
    return bool((len(words) * log(left) < log(_FALSE_ALARMS / 2 / tests)).any())


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.095 else f"{100 * share:.2g}%"
