"""Spans and rates, which may name a unit of time. Then t is in seconds."""

import math
import re
from contextlib import suppress
from datetime import timedelta

import numpy as np

from rvgen.checks import as_real, check_range
from rvgen.errors import ParameterError, about, warn
from rvgen.formula.numbers import parse_real

_SECOND = timedelta(seconds=1)


def read_span(flag: str, given: object, infinite: bool = False) -> float:
    """A number from 0 up, or the seconds in a duration such as 1h30m."""
    if isinstance(given, timedelta):
        given = given / _SECOND
    elif isinstance(given, str | np.timedelta64):
        # NumPy's own text, such as "15 minutes", will do.
        with about(flag):
            given = _parse_span(str(given), infinite)
    span = math.inf if infinite and given == math.inf else as_real(flag, given)
    check_range(flag, span, 0, math.inf)
    return span


def is_duration(text: str) -> bool:
    """Whether it is meant as one."""
    return bool(re.fullmatch(r"([\d.]+ *[A-Za-z]+ *)+|PT?\d[\w.]+", text.strip()))


def _parse_span(text: str, infinite: bool) -> float:
    try:
        return parse_real(text, infinite)
    except ParameterError:
        if not is_duration(text):
            raise
    from rvgen.formula.dates import parse_duration

    return parse_duration(text) / _SECOND


def constant_rate(text: str) -> float | None:
    """Of a number, or of one such as 100/min or 5/10s. None is for anything else."""
    with suppress(ParameterError):
        return parse_real(text)
    events, _, unit = (part.strip() for part in text.rpartition("/"))
    span = f"1{unit}" if unit.isalpha() else unit
    with suppress(ParameterError, ZeroDivisionError):
        return parse_real(events) / _parse_span(span, False)
    return None


def as_typed(gap: float) -> tuple[float, int]:
    """0.1 as 1 and 10, so that three such gaps end at 0.3, and not just after it."""
    from fractions import Fraction

    for most in 10**3, 10**6, 10**9:
        if float(ratio := Fraction(gap).limit_denominator(most)) == gap:
            return float(ratio.numerator), ratio.denominator
    return gap, 1


def warn_of_bare_span(until: object, rate: object, gaps: object) -> None:
    """Beside a --rate of 3/h, an --until of 8 looks like hours, but is seconds."""
    if isinstance(rate, str) and constant_rate(rate) is not None:
        flag, text = "--rate", rate
    elif isinstance(gaps, str) and is_duration(gaps):
        flag, text = "--gaps", gaps
    else:
        return
    unit = re.search(r"[A-Za-z]+", re.sub(r"^PT?", "", text.rpartition("/")[2].strip()))
    with suppress(ParameterError):
        seconds = parse_real(str(until))  # This refuses all but a bare number.
        if unit and seconds and _seconds_in(unit[0]) > 1:
            span = f"{seconds:.15g}"
            warn(
                f"--until {span} is in seconds, whatever the unit of {flag} {text}; to say which"
                f" is meant, write {span}{unit[0].lower()} or {span}s"
            )


def _seconds_in(unit: str) -> float:
    from rvgen.formula.dates import parse_duration

    return parse_duration(f"1{unit.lower()}") / _SECOND
