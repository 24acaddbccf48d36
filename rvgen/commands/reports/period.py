"""The words of `check-period`: sections of lines, styled for a terminal."""

import re
import textwrap
from math import gcd
from typing import TYPE_CHECKING, TypeAlias

from click import style

from rvgen.commands.lcg_options import as_power
from rvgen.engines.lcg.cycles import walk
from rvgen.engines.lcg.diagnosis import Diagnosis, Fix
from rvgen.errors import plural

if TYPE_CHECKING:
    from rvgen.engines.lcg.spectral import Spacing

Section: TypeAlias = list[str]

WIDTH = 80
LONGEST_SHOWN = 64
BAR = 20
# The least merit that earns each grade.
GRADES = [(0.6, "good", "green"), (0.3, "fair", "yellow"), (0.1, "poor", "red"), (0, "bad", "red")]


def period_report(diagnosis: Diagnosis, preset: str | None, inherited_seed: bool) -> list[Section]:
    sections = [[_headline(diagnosis)], _facts(diagnosis, preset, inherited_seed)]
    if diagnosis.lcg.c == 0:
        sections.append(_multiplicative(diagnosis))
    sections.append(_conditions(diagnosis))
    if diagnosis.period and diagnosis.period <= LONGEST_SHOWN:
        sections.append(_orbit(diagnosis, diagnosis.period))
    if diagnosis.fix:
        sections.append(_advice(diagnosis, diagnosis.fix))
    return sections


def _headline(diagnosis: Diagnosis) -> str:
    goal = "m" if diagnosis.lcg.c else "lambda(m)"
    period, longest = _short(diagnosis.period), _short(diagnosis.max_period)
    if diagnosis.full_period:
        return _lead("Full period:", "green", f"all {period} states come round, from any seed.")
    if diagnosis.maximal:
        return _lead("Longest period for c = 0:", "green", f"{period}, which is lambda(m).")
    if diagnosis.maximal is None:
        return _lead(
            "Undecided:", "yellow", "the period is below m; to say more takes too much factoring."
        )
    words = "Not a full period:" if diagnosis.lcg.c else "Not the longest period:"
    if diagnosis.period is None:
        return _lead(words, "red", "the Hull-Dobell conditions fail.")
    bound = f"{goal} = {longest}" if diagnosis.max_period else goal
    return _lead(words, "red", f"{period}, where {bound} is possible.")


def _facts(diagnosis: Diagnosis, preset: str | None, inherited_seed: bool) -> Section:
    lcg, tail = diagnosis.lcg, diagnosis.tail
    modulus = _long(lcg.m)
    if diagnosis.factors == ((lcg.m, 1),):
        modulus += ", a prime"
    elif diagnosis.factors:
        product = " * ".join(f"{p}^{e}" if e > 1 else str(p) for p, e in diagnosis.factors)
        modulus += "" if modulus.endswith(f"= {product}") else f" = {product}"
    named = f"  ({preset})" if preset else ""
    lead_in = "0: X0 is on the cycle"
    if tail:
        lead_in = (
            f"{tail} {plural('step', tail)} before the cycle, since a and m share the factor"
            f" {gcd(lcg.a, lcg.m)}"
        )
    facts = {
        "rule": f"X(i+1) = ({lcg.a} X(i){f' + {lcg.c}' if lcg.c else ''}) mod m{named}",
        "m": modulus,
        "X0": f"{diagnosis.seed}{'  (from RVGEN_SEED)' if inherited_seed else ''}",
        "period": _long(diagnosis.period),
        "tail": lead_in,
    }
    return [line for name, text in facts.items() for line in _wrap(text, f"  {name:<8}")]


def _conditions(diagnosis: Diagnosis) -> Section:
    lines = [style("Hull-Dobell conditions: the period is m when all three hold", bold=True)]
    for number, (_, statement, holds, reason) in enumerate(diagnosis.conditions, 1):
        # With c = 0 they cannot all hold, and that is no fault.
        word, colour = ("fails", "red") if diagnosis.lcg.c else ("unmet", None)
        mark = style("holds", fg="green") if holds else style(word, fg=colour)
        lines += [f"  {mark}  {number}. {statement}", *_wrap(reason, " " * 12)]
    return lines


def _multiplicative(diagnosis: Diagnosis) -> Section:
    lcg = diagnosis.lcg
    value = f", here {_short(diagnosis.max_period)}" if diagnosis.max_period else ""
    text = (
        "0 leads only to 0, so no cycle holds every state. The longest possible is Carmichael's"
        f" lambda(m){value}. A multiplier of that order modulo m"
        f"{' (a primitive root)' if diagnosis.factors == ((lcg.m, 1),) else ''} reaches it from any"
        " seed that has no factor in common with m."
    )
    if diagnosis.fix and diagnosis.fix.a != lcg.a:
        common = gcd(lcg.a, lcg.m)
        fault = f"shares the factor {common} with m" if common > 1 else "has a lower order"
        text += f" But a = {lcg.a} {fault}."
    if diagnosis.seed and diagnosis.fix and diagnosis.fix.seed != diagnosis.seed:
        text += f" X0 = {diagnosis.seed} shares the factor {gcd(diagnosis.seed, lcg.m)} with m."
    return [style("With c = 0 a period of m is impossible", bold=True), *_wrap(text)]


def _orbit(diagnosis: Diagnosis, period: int) -> Section:
    lcg, tail = diagnosis.lcg, diagnosis.tail
    lines = [style("The sequence from X0", bold=True)]
    if tail:
        lead_in = " ".join(map(str, walk(lcg, diagnosis.seed, min(tail, LONGEST_SHOWN))))
        if tail > LONGEST_SHOWN:
            lead_in += " ..."
        lines += _wrap(lead_in, "  tail    ")
    cycle = walk(lcg, lcg.jump(diagnosis.seed, tail), period)
    ending = ", where it sticks" if period == 1 else f", then {cycle[0]} again"
    return lines + _wrap(" ".join(map(str, cycle)) + ending, "  cycle   ")


def _advice(diagnosis: Diagnosis, fix: Fix) -> Section:
    lcg = diagnosis.lcg
    increment = f" -c {fix.c}" if fix.c else ""
    seed = f" --seed {fix.seed}" if not fix.c and (fix.seed, diagnosis.seed) != (1, 1) else ""
    modulus = (as_power(lcg.m) or str(lcg.m)).replace(" ", "")
    pairs = {"a": (fix.a, lcg.a), "c": (fix.c, lcg.c), "X0": (fix.seed, diagnosis.seed)}
    changes = " and ".join(f"{name} = {new}" for name, (new, old) in pairs.items() if new != old)
    lines = [
        style(f"The nearest with {'a full' if fix.c else 'the longest'} period", bold=True),
        *_wrap(f"Take {changes}:"),
        f"  rvgen check-period -a {fix.a}{increment} -m {modulus}{seed}",
    ]
    if fix.c and fix.a == 1 and lcg.a != 1:
        lines += _wrap("With this m no other a will do, and a = 1 merely counts. Try another m.")
    return lines


def spectral_report(diagnosis: Diagnosis, spacings: "list[Spacing]") -> list[Section]:
    from rvgen.engines.lcg.spectral import lattice_modulus

    worst = min(spacings, key=lambda spacing: spacing.merit)
    grade, colour = _grade(worst.merit)
    summary = f"the least merit is {worst.merit:.3g}, at t = {worst.t}."
    width = max(3, *(len(str(spacing.nu2)) for spacing in spacings))
    table = [_lead(f"Spectral test: {grade};", colour, summary), f"  t  {'nu2':>{width}}  merit"]
    for t, nu2, merit, _ in spacings:
        grade, colour = _grade(merit)
        bar = style(f"{grade:<5} {'#' * round(BAR * merit)}".rstrip(), fg=colour)
        table.append(f"  {t}  {nu2:>{width}}  {merit:.4f}  {bar}")
    text = (
        "Taken t at a time, the uniforms lie on parallel planes 1/sqrt(nu2) apart. A merit of 1"
        " means that no lattice of this density has them closer."
    )
    if lattice_modulus(diagnosis.lcg) != diagnosis.lcg.m:
        text += " As c = 0 and m is a power of two, the test is modulo m/4."
    if not diagnosis.maximal:
        text += " It assumes the longest period; a shorter cycle visits only some of the points."
    return [table, _wrap(text) + _planes(diagnosis, worst)]


def _planes(diagnosis: Diagnosis, worst: "Spacing") -> list[str]:
    from rvgen.engines.lcg.spectral import plane_count

    planes = plane_count(diagnosis.lcg, worst.vector)
    if planes is None or _grade(worst.merit)[0] in ("good", "fair"):
        return []
    terms = " ".join(
        f"{'-+'[x > 0]} {f'{abs(x)} ' if abs(x) > 1 else ''}X({f'i+{k}' if k else 'i'})"
        for k, x in enumerate(worst.vector)
        if x
    )
    return [
        *_wrap(f"At t = {worst.t} all points lie on at most {planes} {plural('plane', planes)}:"),
        f"    {terms.removeprefix('+ ')} is constant modulo m.",
    ]


def _grade(merit: float) -> tuple[str, str]:
    return next((grade, colour) for least, grade, colour in GRADES if merit >= least)


def _lead(words: str, colour: str, rest: str) -> str:
    return f"{style(words, fg=colour, bold=True)} {rest}"


def _short(number: int | None) -> str:
    return (number and number > 2**32 and as_power(number)) or str(number)


def _long(number: int | None) -> str:
    if number is None:
        return "unknown: past the limit of factoring"
    power = as_power(number)
    return f"{number} = {power}" if power else str(number)


def _wrap(text: str, label: str = "  ") -> list[str]:
    """Lines that break inside no number and no sum."""
    glued = re.sub(r" ([-+=]) ", r"~\1~", text)
    wrapper = textwrap.TextWrapper(WIDTH, label, " " * len(label), break_long_words=False)
    return [line.replace("~", " ") for line in wrapper.wrap(glued)]
