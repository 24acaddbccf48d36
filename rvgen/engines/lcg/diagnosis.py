"""Whether a generator has the longest period of its kind, why not, and what would give it.

The three conditions are Hull and Dobell's (1962), SIAM Review 4(3).
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from math import gcd, prod
from typing import NamedTuple, TypeVar

from rvgen.engines.lcg import cycles
from rvgen.engines.lcg.generator import LCG
from rvgen.engines.lcg.number_theory import (
    Factors,
    TooHard,
    carmichael,
    coprime_part,
    factor,
    order,
)

Result = TypeVar("Result")


class Condition(NamedTuple):
    name: str
    statement: str
    holds: bool
    reason: str


class Fix(NamedTuple):
    a: int
    c: int
    seed: int


@dataclass(frozen=True)
class Diagnosis:
    """Whatever would need a factorisation past the limit is None, and `refusal` says so."""

    lcg: LCG
    seed: int
    conditions: list[Condition]
    factors: Factors | None
    tail: int
    period: int | None
    max_period: int | None
    maximal: bool | None
    fix: Fix | None
    refusal: TooHard | None

    @property
    def full_period(self) -> bool:
        return all(condition.holds for condition in self.conditions)


def diagnose(lcg: LCG, seed: int) -> Diagnosis:
    refusals = []

    def attempt(work: Callable[[], Result]) -> Result | None:
        try:
            return work()
        except TooHard as refusal:
            refusals.append(refusal)
            return None

    factors = attempt(lambda: factor(lcg.m))
    conditions = [_coprime(lcg), _primes_divide(lcg, factors), _four_divides(lcg)]
    period = attempt(lambda: cycles.period(lcg, seed))
    max_period = attempt(lcg.max_period)
    maximal: bool | None = None
    if lcg.c:
        maximal = all(condition.holds for condition in conditions)
    elif period and max_period:
        maximal = period == max_period
    elif period in (1, 2):  # lambda(m) is more for every m above 24.
        maximal = False
    fix = None
    if maximal is False:
        fix = attempt(lambda: (_fix_mixed if lcg.c else _fix_multiplicative)(lcg, seed))
    refusal = None if period and max_period else refusals[-1]
    tail = cycles.tail(lcg, seed)
    return Diagnosis(
        lcg, seed, conditions, factors, tail, period, max_period, maximal, fix, refusal
    )


def _named(number: int, lcg: LCG) -> str:
    return "m" if number == lcg.m > 2**32 else str(number)


def _coprime(lcg: LCG) -> Condition:
    common = gcd(lcg.c, lcg.m)
    reason = f"gcd({lcg.c}, {_named(lcg.m, lcg)}) = {_named(common, lcg)}"
    if common > 1:
        reason += (
            ", since every number divides 0" if lcg.c == 0 else f": both are multiples of {common}"
        )
    return Condition("coprime", "c and m have no common factor", common == 1, reason)


def _primes_divide(lcg: LCG, factors: Factors | None) -> Condition:
    step = f"a - 1 = {lcg.a - 1}"
    left_over = coprime_part(lcg.m, lcg.a - 1)
    if factors is None:
        if left_over > 1:
            reason = f"{step} shares nothing with {_named(left_over, lcg)}"
            if left_over < lcg.m:
                reason += ", a factor of m"
        else:
            reason = f"a power of {step} is a multiple of m"
    else:
        primes = [_named(p, lcg) for p, _ in factors if left_over == 1 or left_over % p == 0]
        verbs = ("divides", "divide") if left_over == 1 else ("does not divide", "do not divide")
        listed = " and ".join(filter(None, [", ".join(primes[:-1]), primes[-1]]))
        reason = f"{listed} {verbs[len(primes) > 1]} {step}"
    return Condition("primes", "every prime that divides m divides a - 1", left_over == 1, reason)


def _four_divides(lcg: LCG) -> Condition:
    applies, divides = lcg.m % 4 == 0, (lcg.a - 1) % 4 == 0
    reason = f"4 divides {_named(lcg.m, lcg)} {'and' if divides else 'but not'} a - 1 = {lcg.a - 1}"
    return Condition(
        "four",
        "if 4 divides m, it divides a - 1",
        divides or not applies,
        reason if applies else f"4 does not divide {_named(lcg.m, lcg)}, so nothing is asked",
    )


def _fix_mixed(lcg: LCG, seed: int) -> Fix:
    a, m = lcg.a, lcg.m
    step = prod(prime for prime, _ in factor(m)) * (2 if m % 4 == 0 else 1)
    if (a - 1) % step:
        below = a - (a - 1) % step
        # a = 1 only counts, so it is a last resort. Of two as near, take the more potent.
        choices = [each for each in (below, below + step, 1 + step) if 1 < each < m]
        a = min(choices, key=lambda each: (abs(each - lcg.a), gcd(each - 1, m)), default=1)
    return Fix(a, _nearest_coprime(lcg.c, m), seed)


def _fix_multiplicative(lcg: LCG, seed: int) -> Fix:
    m, longest = lcg.m, carmichael(lcg.m)
    a = next(
        each for each in _outwards(lcg.a, m) if gcd(each, m) == 1 and order(each, m) == longest
    )
    seed_serves = cycles.period(LCG(a=a, m=m), seed) == longest
    return Fix(a, 0, seed if seed_serves else _nearest_coprime(seed, m))


def _nearest_coprime(number: int, m: int) -> int:
    return next(each for each in _outwards(number, m) if gcd(each, m) == 1)


def _outwards(centre: int, m: int) -> Iterator[int]:
    for distance in count():
        yield from (each for each in sorted({centre - distance, centre + distance}) if 0 < each < m)
