"""--template: each row as the user's text, with its fields filled in and nothing quoted."""

from collections.abc import Mapping, Sequence

from rvgen.arrays import Array
from rvgen.columns import Column
from rvgen.errors import about, counted, suggest
from rvgen.output.encoder import Masks
from rvgen.output.fields import BoundField, no_values, separators_of
from rvgen.output.formats import Format
from rvgen.output.spelling import Spelled
from rvgen.output.template import Field, Template
from rvgen.output.text_encoder import SeparatedEncoder


class TemplateEncoder(SeparatedEncoder):
    """`encode` takes one array for each of the groups."""

    def __init__(
        self, template: Template, format: Format, groups: Mapping[str, Sequence[Column]]
    ) -> None:
        columns = [column for group in groups.values() for column in group]
        super().__init__(columns)
        self._groups = list(groups.values())
        places = _Places(groups)
        with about("--template"):
            self._places = [places.find(field) for field in template.fields]
            self._fields = [
                BoundField(field, _rounded(self._groups[group][part][0], format))
                for field, (group, part) in zip(template.fields, self._places, strict=True)
            ]
            widths = [part.stop - part.start for _, part in self._places]
            separators = separators_of(template, widths)
        separators[-1] += "\n"
        self._set_separators(separators)

    def _spell(self, arrays: Sequence[Array], missing: Masks) -> list[Spelled]:
        spelled = []
        for field, (group, part) in zip(self._fields, self._places, strict=True):
            columns = self._groups[group]
            shape = len(arrays[group]), len(columns)
            values = arrays[group].reshape(shape)[:, part].astype(columns[0].dtype, copy=False)
            mask = missing[group] if missing else None
            spelled.append(
                field.spell(values, None if mask is None else mask.reshape(shape)[:, part])
            )
        return spelled or no_values(len(arrays[0]))


class _Places:
    """Finds the group of a field's columns, and their part of it."""

    def __init__(self, groups: Mapping[str, Sequence[Column]]) -> None:
        self._columns = [
            (number, slice(at, at + 1))
            for number, group in enumerate(groups.values())
            for at in range(len(group))
        ]
        self._by_name = {
            name: (number, slice(0, len(group)))
            for number, (name, group) in enumerate(groups.items())
            if len(group) > 1
        }
        names = [column.name for group in groups.values() for column in group]
        self._by_name |= zip(names, self._columns, strict=True)
        self._by_number = {str(at): place for at, place in enumerate(self._columns, 1)}

    def find(self, field: Field) -> tuple[int, slice]:
        if place := self._by_name.get(field.name) or self._by_number.get(field.name):
            return place
        if field.name.isdecimal():
            there = counted(len(self._columns), "column")
            raise field.refusal(f"is no column's number; the output has {there}, numbered from 1")
        raise field.refusal(f"names no column of the output; {suggest(field.name, self._by_name)}")


def _rounded(column: Column, format: Format) -> Column:
    own = format.for_column(column)
    return column._replace(decimals=own.decimals, digits=own.digits)
