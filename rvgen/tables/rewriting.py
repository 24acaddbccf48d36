"""What writing a user's own rows would lose or change, beyond the columns that were named."""

import zipfile
from collections.abc import Sequence
from dataclasses import replace

from rvgen.columns import Column
from rvgen.errors import ParameterError, shown, warn
from rvgen.input.opening import open_bytes
from rvgen.input.origin import Origin, Storage
from rvgen.output.cell_types import has_decimal_comma
from rvgen.output.formats import Format

# The formats that may take the place of a file of each kind.
_FORMATS_IN_PLACE = {
    Storage.TEXT: ("text", "csv", "tsv"),
    Storage.JSON: ("json",),
    Storage.JSON_LINES: ("jsonl",),
    Storage.PARQUET: ("parquet",),
    Storage.NPY: ("npy",),
}
_KEPT_DELIMITERS = (",", ";", "\t", "|")


def in_place(path: str, origin: Origin, format: Format) -> Format:
    """The format in which to replace the file that is read. It keeps its kind and its delimiter."""
    if format.name not in _FORMATS_IN_PLACE.get(origin.storage, ()) or _holds_more(path, origin):
        raise ParameterError(
            f"-o would replace {origin.source} with plain {format.name}, and so lose whatever else"
            " it holds, or its format; write to another file"
        )
    if origin.text and origin.text.encoding != "UTF-8":
        warn(f"{origin.source} is {origin.text.encoding}, and is written back as UTF-8")
    is_chosen = format.output_delimiter is not None or format.template is not None
    if origin.storage is not Storage.TEXT or origin.layout is None or is_chosen:
        return format
    if origin.names and format.name == "text":
        # The format "text" would leave out the header.
        format = replace(format, name="tsv")
    if not origin.names and format.header and format.name != "text":
        warn(f"{origin.source} has no header, and gets one; --no-header leaves it out")
    delimiter = origin.layout.splitter.delimiter
    if delimiter in _KEPT_DELIMITERS:
        name = "csv" if format.name == "tsv" else format.name
        return replace(format, name=name, output_delimiter=delimiter)
    if delimiter:
        warn(
            f"{origin.source} has cells between {origin.layout.splitter.between}, and is written"
            f" back as {format.name}; see --output-delimiter"
        )
    return format


def _holds_more(path: str, origin: Origin) -> bool:
    """Whether the table lies inside an archive, or inside an object of JSON."""
    if zipfile.is_zipfile(path):
        return True
    if origin.storage is not Storage.JSON:
        return False
    with open_bytes(path) as source:
        return not source.peek(4096).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"[")


def check_types(columns: Sequence[Column], format: Format, is_in_place: bool) -> None:
    """Lists, durations and the like pass as their spelling, which Parquet stores as text."""
    for column in columns if format.name == "parquet" else ():
        if column.declared and not column.declared.can_be_kept:
            problem = f"{shown(column.name)} is of the type {column.declared.arrow_type}"
            if is_in_place:
                raise ParameterError(f"{problem}, and would become text; write to another file")
            warn(f"{problem}, and is written as text")


def warn_of_mixed_marks(columns: Sequence[Column], format: Format) -> None:
    """Text copies the user's decimal commas, and rvgen's own numbers have a point."""
    if format.name not in _FORMATS_IN_PLACE[Storage.TEXT]:
        return
    commas = filter(has_decimal_comma, columns)
    points = (each for each in columns if each.dtype == "float64")
    if (old := next(commas, None)) and (new := next(points, None)):
        warn(
            f"{shown(new.name)} is written with a decimal point, and {shown(old.name)} keeps its"
            " decimal comma; a formula such as '= x/1' gives a column x a point too"
        )
