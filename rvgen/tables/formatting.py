"""`format(...)` in a formula: a template, as a term."""

from collections.abc import Callable

from rvgen.columns import OPEN_TEXT, Column, Nulls, column_names
from rvgen.formula.terms import ColumnValue, Formatted, Place, Term, column_value
from rvgen.output.fields import Renderer
from rvgen.output.template import parse_template
from rvgen.tables.keys import copy_key
from rvgen.tables.nulls import any_across, masks_of


def formatted(text: str, place_of: Callable[[str], Place]) -> Term:
    """It is missing wherever one of its fields is. A plain field has a user's cell as typed."""
    template = parse_template(text)
    places: dict[str, Place] = {}
    fields, columns = [], {}
    for field in template.fields:
        key, place = field.name, place_of(field.name)
        if place.as_typed and field.type in (None, "s"):
            # Another field may ask for the number in the same cell.
            key, place = copy_key(field.name), place.as_typed
        places[key], columns[key] = place, _columns(field.name, place)
        fields.append(field._replace(name=key))
    renderer = Renderer(template._replace(fields=tuple(fields)), columns)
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
