"""The ways in which GNU shuf reads its command line and click does not."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import click

from rvgen.commands.options import Decorator
from rvgen.commands.pages import Page
from rvgen.errors import ParameterError
from rvgen.formula.numbers import parse_count

if TYPE_CHECKING:
    from fractions import Fraction

Value = TypeVar("Value")

# Only these may be shortened, so that no option of rvgen's own can break a script written for shuf.
_SHUF_OPTIONS = (
    "--echo",
    "--head-count",
    "--help",
    "--input-range",
    "--output",
    "--random-source",
    "--repeat",
    "--version",
    "--zero-terminated",
)
# A minus after the first is arithmetic only beside a power or a product: 1-5-3 is a slip.
_RANGE = re.compile(r"((?:\([^()]*\)|[^-()])+)-([^-]+|.*[*^].*)")


class ShufPage(Page):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [word for group in self.groups(ctx, args) for word in group])

    def groups(self, ctx: click.Context, args: list[str]) -> Iterator[list[str]]:
        """Each argument, with a shortened name spelled out and with its value if that follows."""
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        valued = {name for option in options if not option.is_flag for name in option.opts}
        known = {name for option in options for name in option.opts}
        words = iter(args)
        for word in words:
            if word == "--":
                yield [word, *words]
                return
            if word.startswith("--"):
                name, equals, value = word.partition("=")
                meant = [full for full in _SHUF_OPTIONS if full.startswith(name) and full in known]
                word = (meant[0] if len(meant) == 1 else name) + equals + value
                wants_value = word in valued
            else:
                takes = [f"-{letter}" in valued for letter in word[1:]]
                wants_value = word.startswith("-") and takes[-1:] == [True] and sum(takes) == 1
            following = next(words, None) if wants_value else None
            yield [word] if following is None else [word, following]


def _only_one(_: click.Context, option: click.Parameter, values: tuple[Value, ...]) -> Value | None:
    if len(set(values)) > 1:
        raise ParameterError(f"{option.opts[0]} is given more than once")
    return values[0] if values else None


def single_option(*names: str, **settings: Any) -> Decorator:
    """Where click would take the last of an option's values, shuf refuses a second."""
    return click.option(*names, multiple=True, callback=_only_one, **settings)


def parse_head_count(text: str) -> "int | Fraction | str | None":
    if text.strip().lower() == "min":
        return "min"
    if text.strip().endswith("%"):
        from rvgen.shuffling.shares import parse_percentage

        return parse_percentage(text)
    if re.fullmatch(r"0?\.\d*[1-9]\d*", bare := text.strip()):
        raise ParameterError(
            f"must be a whole number, not {text!r}; for a share give -n {100 * float(bare):.15g}%"
            f" or --fraction {bare}"
        )
    return parse_count(text, endless=True)


def smallest(
    _: click.Context, __: click.Parameter, counts: "tuple[int | Fraction | str | None, ...]"
) -> "int | Fraction | str | None":
    given = [count for count in counts if count is not None]
    if "min" in given and len(set(given)) > 1:
        raise ParameterError("-n min does not go with another -n; leave one out")
    if len(set(map(type, given))) > 1:
        raise ParameterError("-n is given both as a count and as a share; leave one out")
    return min(given, default=None)


def parse_range(text: str) -> range:
    if not (match := _RANGE.fullmatch(text)):
        raise ParameterError(f"must be LO-HI, from 0 up, such as 1-100 or 0-2^64-1, not {text!r}")
    low, high = (parse_count(end) or 0 for end in match.groups())
    if max(low, high) >= 2**64:
        raise ParameterError(f"must end at 2^64-1 or below, not {text!r}")
    if low > high + 1:
        raise ParameterError(f"must have LO before HI, not {text!r}")
    return range(low, high + 1)
