"""Warns of options for output that a run has no use for. Refusing them would break scripts."""

from collections.abc import Sequence

from rvgen.columns import Column, Temporal
from rvgen.commands.options import warn_if_typed
from rvgen.output.formats import BINARY_FORMATS, Format


def warn_of_idle_options(columns: Sequence[Column], format: Format) -> None:
    with_format = f"with --format {format.name}"
    if format.header and not _has_header(format):
        warn_if_typed("header", f"{with_format}, which has no header line; csv and tsv have one")
    if not _writes_names(format):
        reason = f"{with_format}, which writes no names" if format.header else "with --no-header"
        warn_if_typed("name", reason)
    if len(columns) == 1:
        warn_if_typed("output_delimiter", "with one column")
    # Whole numbers have no places already, and the timestamps of `arrivals` take theirs.
    is_as_asked = format.decimals == 0 or any(map(_has_parts_of_seconds, columns))
    if not any(map(_takes_rounding, columns)):
        reason = "here: it is for columns of real numbers that have no rounding of their own"
        warn_if_typed("digits", reason)
        if not is_as_asked:
            warn_if_typed("decimals", reason)


def _has_header(format: Format) -> bool:
    if format.is_text:
        return format.syntax.header is not None
    return BINARY_FORMATS[format.name].describes_itself


def _writes_names(format: Format) -> bool:
    if not format.is_text:
        return format.name == "parquet"
    if format.template is not None or format.syntax.names_in_rows:
        return True
    return format.header and _has_header(format)


def _has_parts_of_seconds(column: Column) -> bool:
    form = column.form
    if not isinstance(form, Temporal) or form.unit not in ("ms", "us"):
        return False
    return form.pattern is None or "%f" in form.pattern


def _takes_rounding(column: Column) -> bool:
    if column.decimals is not None or column.digits is not None:
        return False
    return column.value_dtype.kind == "f"
