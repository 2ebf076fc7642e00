"""The cells of an xlsx workbook. GDAL's reader stops at 2,000 columns, too few for a matrix."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.parsers import expat

Element = tuple[str, dict[str, str], str]
"""A tag without its prefix, its attributes, and its own text."""
DAMAGED = (zipfile.BadZipFile, expat.ExpatError, LookupError, ValueError)


class Workbook:
    def __init__(self, path: Path) -> None:
        self._path = path
        links = self._elements("xl/_rels/workbook.xml.rels")
        parts = {a["Id"]: re.sub("^(/xl/)?", "xl/", a["Target"]) for _, a, _ in links if "Id" in a}
        self._sheets = {
            a["name"]: parts[next(value for key, value in a.items() if key.endswith(":id"))]
            for tag, a, _ in self._elements("xl/workbook.xml")
            if tag == "sheet"
        }
        self._strings: list[str] = []
        for part in parts.values():
            if "sharedstrings" in part.lower():
                self._read_strings(part)

    @property
    def sheet_names(self) -> list[str]:
        return list(self._sheets)

    def rows(self, sheet: str) -> Iterator[tuple[int, list[str]]]:
        number, value = 0, ""
        cells: list[str] = []
        for tag, attributes, text in self._elements(self._sheets[sheet]):
            if tag in ("v", "t"):
                value += text
            elif tag == "c":
                if "r" in attributes:
                    cells += [""] * (_column(attributes["r"].rstrip("0123456789")) - len(cells))
                is_shared = attributes.get("t") == "s" and value
                cells.append(self._strings[int(value)] if is_shared else value)
                value = ""
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
                yield number, cells
                cells = []

    def _read_strings(self, part: str) -> None:
        pieces: list[str] = []
        for tag, _, text in self._elements(part):
            if tag == "t":
                pieces.append(text)
            elif tag == "rPh":  # A guide to pronunciation, not part of the text.
                pieces.pop()
            elif tag == "si":
                self._strings.append("".join(pieces))
                pieces = []

    def _elements(self, part: str) -> Iterator[Element]:
        """The elements of one XML part, each as it ends."""
        open_: list[tuple[dict[str, str], list[str]]] = []
        ended: list[Element] = []

        def end(tag: str) -> None:
            attributes, text = open_.pop()
            ended.append((tag.rpartition(":")[2], attributes, "".join(text)))

        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda _, attributes: open_.append((attributes, []))
        parser.CharacterDataHandler = lambda text: open_[-1][1].append(text)
        parser.EndElementHandler = end
        with zipfile.ZipFile(self._path) as book, book.open(part) as file:
            while chunk := file.read(1 << 16):
                parser.Parse(chunk)
                yield from ended
                ended.clear()
            parser.Parse(b"", True)
            yield from ended


@cache
def _column(letters: str) -> int:
    """A is 0, Z is 25, AA is 26."""
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(letters[::-1])) - 1
