"""`format(...)` in a formula: a template, as a term."""

from collections.abc import Callable

from rvgen.columns import OPEN_TEXT, Column, Nulls, column_names
from rvgen.formula.terms import ColumnValue, Formatted, Place, Term, column_value
from rvgen.output.fields import Renderer
from rvgen.output.template import parse_template
from rvgen.tables.nulls import any_across, masks_of


def formatted(text: str, place_of: Callable[[str], Place]) -> Term:
    """It is missing wherever one of its fields is."""
    template = parse_template(text)
    places = {name: place_of(name) for name in template.names}
    renderer = Renderer(template, {name: _columns(name, each) for name, each in places.items()})
    values = [column_value(place) for place in places.values()]
    return Formatted(
        tuple(ColumnValue(place=place) for place in places.values()),
        form=OPEN_TEXT,
        missing=masks_of(map(any_across, values)),
        names=tuple(places),
        render=renderer.render,
    )


def _columns(name: str, place: Place) -> list[Column]:
    column = place.column._replace(nulls=Nulls.NEVER)
    return [column._replace(name=each) for each in column_names(name, place.width or 1)]
