"""Factors, orders and Carmichael's function. FLINT is loaded only if trial division fails."""

from collections import Counter
from functools import lru_cache
from itertools import chain
from math import gcd, lcm
from typing import TypeAlias

from rvgen import system
from rvgen.errors import ParameterError

Factors: TypeAlias = tuple[tuple[int, int], ...]

TRIAL_LIMIT = 2**16
# FLINT cannot be interrupted, so these keep each call to a fraction of a second.
MAX_HARD_BITS = 160
MAX_SEARCHED_BITS = 1024
SMALL_FACTOR_BITS = 32


class TooHard(ParameterError):
    def __init__(self, number: int) -> None:
        super().__init__(
            f"this --modulus calls for the factors of a {number.bit_length()}-bit number;"
            f" the limit is {MAX_HARD_BITS} bits"
        )


def coprime_part(number: int, other: int) -> int:
    """What is left of `number` without the primes that divide `other`."""
    while (common := gcd(number, other)) > 1:
        number //= common
        other = common * common
    return number


@lru_cache(256)
def factor(number: int) -> Factors:
    """(prime, exponent) in rising order. Raises TooHard past the limits above."""
    found: Counter[int] = Counter()
    for divisor in chain([2], range(3, TRIAL_LIMIT, 2)):
        if divisor * divisor > number:
            break
        while number % divisor == 0:
            number //= divisor
            found[divisor] += 1
    if number >= TRIAL_LIMIT**2:
        found += _large_factors(number)
    elif number > 1:
        found[number] += 1
    return tuple(sorted(found.items()))


def _large_factors(number: int) -> Counter[int]:
    from flint import fmpz

    if number.bit_length() > MAX_SEARCHED_BITS:
        raise TooHard(number)
    found: Counter[int] = Counter()
    for part, power in fmpz(number).factor_smooth(SMALL_FACTOR_BITS, 0):
        for prime, exponent in _split(int(part)):
            found[prime] += power * exponent
    return found


def _split(number: int) -> Factors:
    from flint import fmpz

    if fmpz(number).is_probable_prime():
        return ((number, 1),)
    # Trial division has left no prime of under 16 bits, which bounds the power.
    for power in range(2, number.bit_length() // 16 + 1):
        if (root := int(fmpz(number).root(power))) ** power == number:
            return tuple((prime, exponent * power) for prime, exponent in _split(root))
    if number.bit_length() > MAX_HARD_BITS:
        raise TooHard(number)
    # FLINT's sieve aborts the process if it cannot write to /tmp. Elliptic curves need no file.
    if system.is_tmp_writable():
        parts = fmpz(number).factor()
    else:
        parts = fmpz(number).factor_smooth(number.bit_length() // 2 + 16, 0)
    if not all(part.is_probable_prime() for part, _ in parts):
        raise TooHard(number)
    return tuple((int(prime), exponent) for prime, exponent in parts)


def carmichael(modulus: int) -> int:
    """lambda(modulus): the highest order that any number has."""
    return lcm(*(_carmichael(prime, exponent) for prime, exponent in factor(modulus)))


def _carmichael(prime: int, exponent: int) -> int:
    units: int = prime ** (exponent - 1) * (prime - 1)
    return units // 2 if prime == 2 and exponent > 2 else units


def order(base: int, modulus: int) -> int:
    """The least n > 0 with base^n = 1, for a base that is coprime to the modulus."""
    return lcm(*(_order(base, prime, exponent) for prime, exponent in factor(modulus)))


def _order(base: int, prime: int, exponent: int) -> int:
    """The order modulo the prime divides prime - 1. Each higher power may multiply it by prime."""
    result, modulus = prime - 1, prime**exponent
    for divisor, _ in factor(prime - 1):
        while result % divisor == 0 and pow(base, result // divisor, prime) == 1:
            result //= divisor
    power = pow(base, result, modulus)
    while power != 1:
        result, power = result * prime, pow(power, prime, modulus)
    return result
