"""The blocks of a column, as one array for a Python caller."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from rvgen.arrays import Array, Mask
from rvgen.columns import BARE, OPEN_TEXT, Column, as_typed

# A block's values, and which of them are missing.
Masked = tuple[Array, "Mask | None"]
_NANOSECONDS = r"\.\d{7}"


def decoded(column: Column, blocks: Sequence[Masked], is_every_row: bool) -> Array:
    """A user's own cells get the type that holds them all, as they do in Parquet."""
    if column.dtype != OPEN_TEXT.dtype:
        masks = [missing for _, missing in blocks if missing is not None]
        values = _joined([values for values, _ in blocks])
        return column.decode_with_nulls(values, _joined(masks) if masks else None, is_every_row)
    from rvgen.output.cell_types import cell_numbers, typed_as, without_bare_marks

    # Texts are decoded before they are joined, which would pad them all to the longest.
    masked = [
        (texts, np.zeros(texts.shape, bool) if gaps is None else gaps) for texts, gaps in blocks
    ]
    missing, kind = _joined([gaps for _, gaps in masked]), typed_as(column)
    found = _type_of(column, kind, masked) if kind and not missing.all() else None
    if found in ("int64", "uint64", "double"):
        dtype = np.dtype(found)
        numbers = [cell_numbers(column, texts, gaps).astype(dtype) for texts, gaps in masked]
        plain = column._replace(dtype=dtype.name, form=None)
        return plain.decode_with_nulls(_joined(numbers), missing, is_every_row=True)
    if found == "bool":
        truths = [without_bare_marks(kind, texts)[0] == b"true" for texts, _ in masked]
        return (
            np.where(missing, np.array(None), _joined(truths)) if missing.any() else _joined(truths)
        )
    return _joined([_objects(column, texts, gaps) for texts, gaps in masked])


def _joined(arrays: list[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _type_of(column: Column, kind: str, blocks: list[tuple[Array, Mask]]) -> str:
    from rvgen.output.cell_types import CellTally, with_points, without_bare_marks

    tally = CellTally(kind)
    for texts, missing in blocks:
        tally.add(*without_bare_marks(kind, with_points(column.form, texts[~missing])))
    return tally.arrow_type


def _objects(column: Column, texts: Array, missing: Mask) -> Array:
    objects = column.decode_with_nulls(texts, missing)
    if column.declared and (zone := column.declared.zone):
        for row in np.flatnonzero(~missing):
            # Python has no object for what is finer than a microsecond, or too far off.
            with suppress(ValueError, OverflowError):
                if not re.search(_NANOSECONDS, objects[row]):
                    objects[row] = datetime.fromisoformat(objects[row]).astimezone(zone)
    elif column.form == as_typed("json"):
        import json

        for row in np.flatnonzero(np.strings.startswith(texts, BARE) & ~missing):
            objects[row] = json.loads(objects[row])
    return objects
