"""Warns of xlsx cells whose stored value, which is all that calamine gives, is not what is seen."""

import re
import zipfile
from contextlib import suppress
from typing import IO
from xml.etree.ElementTree import Element, ParseError, fromstring

from rvgen.errors import warn
from rvgen.input.workbook_size import member_pieces

# A format such as 00000 or 000\-0000, which postcodes and other codes are given.
_PADDED = re.compile(r'00[-0\\ "]*(;.*)?')
# A formula whose result is empty, unless that result is a text.
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*+><f[^<>]*+>(?:[^<>]*+</f>)?+(?:<v ?/>|<v></v>|$|</c>)'
)
_OF_NO_RESULT = (
    "has a formula with no saved result, so it is missing; open the file in a spreadsheet and save"
    " it"
)
_OF_PADDING = (
    "has a format that shows zeros in front, but is read as a number without them; if it is a"
    " code, store it as text or save the sheet as CSV"
)
# A part that describes the workbook is not parsed if it is larger.
_MOST_XML_BYTES = 16 << 20


def warn_of_hidden_cells(name: str, file: IO[bytes], sheet: str) -> None:
    """Of the first number that is shown with zeros in front, and formula that has no result."""
    # An ods or xlsb file lacks these parts.
    with zipfile.ZipFile(file) as archive, suppress(KeyError, ParseError):
        doubts = {_NO_RESULT: _OF_NO_RESULT}
        if styles := _padded_styles(archive):
            cell = rf'<c r="(\w+)"(?![^<>]*t="[^n])[^<>]* s="(?:{"|".join(styles)})"[^<>/]*+>'
            doubts[re.compile(cell.encode())] = _OF_PADDING
        for piece in member_pieces(archive, _member_of(archive, sheet), b"</c>"):
            for pattern in list(doubts):
                may_match = pattern is not _NO_RESULT or b"<f" in piece
                if may_match and (found := pattern.search(piece)):
                    warn(f"{name}: cell {found[1].decode()} {doubts.pop(pattern)}")


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> list[Element]:
    if member not in archive.namelist() or archive.getinfo(member).file_size > _MOST_XML_BYTES:
        return []
    return fromstring(archive.read(member)).findall(path)


def _padded_styles(archive: zipfile.ZipFile) -> list[str]:
    """The numbers by which cells name the styles that pad with zeros."""
    formats = _elements(archive, "xl/styles.xml", "{*}numFmts/{*}numFmt")
    padded = {f.get("numFmtId") for f in formats if _PADDED.fullmatch(f.get("formatCode", ""))}
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf") if padded else []
    return [str(at) for at, style in enumerate(styles) if style.get("numFmtId") in padded]


def _member_of(archive: zipfile.ZipFile, sheet: str) -> str:
    """The part that holds a sheet's cells. Raises KeyError if there is none."""
    sheets = _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet")
    attributes = {each.get("name"): each.attrib for each in sheets}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in attributes.items()}["id"]
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    return target[1:] if target.startswith("/") else f"xl/{target}"
