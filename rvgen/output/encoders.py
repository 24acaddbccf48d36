"""Blocks of values to the bytes of a file: the way in to every format."""

from collections.abc import Mapping, Sequence
from importlib import import_module

from rvgen.columns import Column, Temporal, in_column
from rvgen.output.encoder import WHOLE_OUTPUT, Encoder, RowCount, Shard
from rvgen.output.formats import BINARY_FORMATS, Format


def make_encoder(
    format: Format,
    columns: Sequence[Column],
    rows: RowCount,
    shard: Shard = WHOLE_OUTPUT,
    groups: Mapping[str, Sequence[Column]] | None = None,
) -> Encoder:
    """An encoder for these columns, or a refusal before anything is written.

    `rows` counts the whole output, all shards together. `groups` has the columns of each array of
    a block, under the name by which a template may ask for them. By default each has one.
    """
    for column in columns:
        if column.decimals is not None or column.digits is not None:
            with in_column(column.name):
                format.for_column(column)
        if isinstance(column.form, Temporal) and column.form.pattern is not None:
            format.require_text("--pattern")
    if (template := format.parsed_template) is not None:
        from rvgen.output.template_encoder import TemplateEncoder

        groups = groups or {column.name: [column] for column in columns}
        return TemplateEncoder(template, format, groups)
    if any(column.dtype == "object" for column in columns):
        name = "wide"
    elif format.is_text:
        name = "text"
    else:
        name = BINARY_FORMATS[format.name].encoder
    kind = getattr(import_module(f"rvgen.output.{name}_encoder"), f"{name.title()}Encoder")
    encoder: Encoder = kind(format, columns, rows, shard)
    return encoder
