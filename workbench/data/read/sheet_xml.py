"""What calamine drops from an xlsx file: errors, formulas with no result, and currencies."""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from xml.etree import ElementTree

from workbench.data import limits
from workbench.data.read.raw import Request

Place = tuple[int, int]

_BLOCK = 1 << 22
_CELL_PAST_Z = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'row r="(\d+)"[^>/]*>')
_ROW_END = b"row>"
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_FORMULA_START = re.compile(rb"<(?:\w+:)?f[ >/]")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c( [^>]*+)(?<!/)>\s*+"
    rb"<(?:\w+:)?f\b[^>]*+(?:(?<=/)>|>[^<]*+<[^>]*+>)\s*+(?:<(?:\w+:)?v>([^<]*+))?"
)
_ERROR = re.compile(rb'<(?:\w+:)?c( [^>]*?\bt="e"[^>]*+)(?<!/)>(?:(?!c>).)*?<(?:\w+:)?v>([^<]*+)', re.DOTALL)
_NUMBER = re.compile(rb"<(?:\w+:)?c( [^>]*+)(?<!/)>(?:(?!c>).)*?<(?:\w+:)?v>([^<]*[.eE][^<]*+)<", re.DOTALL)
_STYLED = re.compile(rb'<(?:\w+:)?c( [^>]*?\bs="(\d+)"[^>]*+)(?<!/)>')
_STYLED_VALUE = re.compile(
    rb'<(?:\w+:)?c( [^>]*?\bs="\d+"[^>]*+)(?<!/)>(?:(?!c>).)*?<(?:\w+:)?v>([^<]*+)', re.DOTALL
)


def check_size(request: Request, archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far from the table could exhaust the memory."""
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_unpacked_size(request.name, unpacked, request.path.stat().st_size)
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
            height, width = 0, 26
            for xml in _whole_rows(archive, name):
                height = max([height, *map(int, _ROW.findall(xml))])
                width = max([width, *map(_column_number, set(_CELL_PAST_Z.findall(xml)))])
            limits.check_sheet_shape(request.name, height, width)


class SheetXml:
    """One sheet. A workbook of another kind, such as xlsb or ods, has no cells here."""

    def __init__(self, archive: zipfile.ZipFile, sheet: str) -> None:
        self._archive = archive
        targets = {
            x.get("Id"): x.get("Target", "")
            for x in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self._members = [
            posixpath.normpath(posixpath.join("/xl", targets[value])).lstrip("/")
            for entry in self._elements("xl/workbook.xml", "sheet")
            for key, value in entry.items()
            if entry.get("name") == sheet and key.endswith("}id") and value in targets
        ]

    def errors_and_formulas(self) -> tuple[dict[Place, str], list[Place], list[Place]]:
        """The errors, the formulas that were never calculated, and those that may not have been.

        A program that cannot calculate saves no result, or saves 0 and asks Excel to calculate on opening.
        """
        is_stale = any(
            x.get("fullCalcOnLoad") in ("1", "true") for x in self._elements("xl/workbook.xml", "calcPr")
        )
        errors: dict[Place, str] = {}
        uncalculated, calculated_columns = [], set()
        zeros = defaultdict(list)
        for xml in self._blocks():
            if b't="e"' in xml:
                errors |= {place: unescape(text.decode()) for place, _, text in _cells(_ERROR, xml)}
            for place, attributes, result in _cells(_FORMULA, xml) if _FORMULA_START.search(xml) else ():
                if not result and b't="str"' not in attributes:
                    uncalculated.append(place)
                elif is_stale and result in (b"0", b""):
                    zeros[place[1]].append(place)
                else:
                    calculated_columns.add(place[1])
        doubtful: list[Place] = []
        for column, places in zeros.items():
            (doubtful if column in calculated_columns else uncalculated).extend(places)
        return errors, uncalculated, doubtful

    def numerals(self) -> dict[Place, str]:
        """How the file spells its numbers that have a point or an exponent."""
        return {place: text.decode() for xml in self._blocks() for place, _, text in _cells(_NUMBER, xml)}

    def number_formats(self) -> Iterator[tuple[Place, str]]:
        """The cells that have a format of the workbook's own, such as `#,##0 "EUR"`."""
        formats = {x.get("numFmtId"): x.get("formatCode") for x in self._elements("xl/styles.xml", "numFmt")}
        styles = [style for group in self._elements("xl/styles.xml", "cellXfs") for style in group]
        of_style = {
            at: form for at, style in enumerate(styles) if (form := formats.get(style.get("numFmtId")))
        }
        for xml in self._blocks() if of_style else ():
            for place, _, style in _cells(_STYLED, xml):
                if int(style) in of_style:
                    yield place, of_style[int(style)]

    def styled_values(self) -> dict[Place, bytes]:
        """What is stored in each cell that has a format, which may show a number as a date."""
        return {place: value for xml in self._blocks() for place, _, value in _cells(_STYLED_VALUE, xml)}

    def _elements(self, member: str, tag: str) -> list[ElementTree.Element]:
        if member not in self._archive.namelist():
            return []
        return ElementTree.fromstring(self._archive.read(member)).findall(f".//{{*}}{tag}")

    def _blocks(self) -> Iterator[bytes]:
        for member in set(self._members) & set(self._archive.namelist()):
            yield from _whole_rows(self._archive, member)


def _whole_rows(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as sheet:
        while block := sheet.read(_BLOCK):
            rows, end, rest = (rest[-_BLOCK:] + block).rpartition(_ROW_END)
            yield rows + end if end else rest
    yield rest


def _cells(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[Place, bytes, bytes]]:
    """`pattern` finds a cell's attributes, and one more part of it."""
    for attributes, part in pattern.findall(xml):
        if place := _PLACE.search(attributes):
            yield (int(place[2]) - 1, _column_number(place[1]) - 1), attributes, part


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
