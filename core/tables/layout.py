"""Working out how a table of distances is laid out: wide or long, labelled or not."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Callable

from ...translation import tr
from ..messages import InputError, name_some
from ..progress import Progress
from .labels import loosely
from .numbers import is_missing, is_number
from .table import Row, Table

# Column names without case or punctuation, the most telling first.
_FROM = ("fromid", "inputid", "originid", "sourceid", "from", "origin", "source", "infid", "var1")
_TO = ("toid", "targetid", "destinationid", "to", "destination", "target", "nearfid", "var2")
_DISTANCE = ("totalcost", "distance", "dist", "cost", "neardist", "length", "time", "value")
_NUMBERED = re.compile(r"(?:v|field|col|column)[ _]?\d+", re.IGNORECASE)
_LEADING = 4

Known = Callable[[str], bool]


@dataclass(frozen=True)
class Wide:
    """A row for each origin. Without labels, rows and columns follow the order of the sites."""

    rows: dict[int, str]
    """Each data row's label, by row number."""
    columns: dict[int, str]
    """Each data column's label, by position."""
    labelled: bool = True
    note: str = ""
    ends_with_labels: bool = False

    @property
    def axes(self) -> tuple[set[str], set[str]]:
        return set(self.rows.values()), set(self.columns.values())


@dataclass(frozen=True)
class Long:
    """A row for each pair."""

    after_row: int
    columns: tuple[int, int, int]
    """Where the origin, the destination and the distance are."""
    origins: set[str]
    targets: set[str]
    width: int
    value_name: str = ""
    note: str = ""

    @property
    def axes(self) -> tuple[set[str], set[str]]:
        return self.origins, self.targets


@dataclass(frozen=True)
class _Outline:
    """What the layout depends on, of one row."""

    number: int
    leading: list[str]
    last: str
    width: int

    @classmethod
    def of(cls, number: int, cells: list[str]) -> _Outline:
        return cls(number, (cells[:_LEADING] + [""] * _LEADING)[:_LEADING], cells[-1], len(cells))


def detect_layout(
    table: Table, possible_ids: Iterable[str], site_count: int, progress: Progress
) -> Wide | Long:
    spellings = {loosely(label) for label in possible_ids}

    def known(label: str) -> bool:
        return bool(label) and loosely(label) in spellings

    head = list(islice(table.rows(), 60))
    for number, cells in head[:20]:
        named = _named_long(table, number, cells, progress)
        if named:
            return named

    content = _content(table, head, known, progress)
    number, first = next(content, (0, []))
    if not first:
        raise InputError(tr("The matrix {} is empty. Choose another table.").format(table.name))
    body = [_Outline.of(*row) for row in content]
    top = _Outline.of(number, first)
    layout = (
        _bare_numbers(first, [top, *body], head, site_count, known)
        or _unnamed_long(top, body, known)
        or _headed(first, body, known, site_count)
        or _rows_only(first, top, body, known, site_count)
    )
    if layout is None:
        raise InputError(
            tr(
                "The matrix {name} has no labels that match the sites' ids, and is not a plain "
                "{count}×{count} table. It begins: {cells}. Set ID_FIELD to the field that it "
                "uses, with ids along its first row and column, or in columns named from_id, "
                "to_id and distance."
            ).format(name=table.name, count=site_count, cells=name_some(first[:5]))
            + "".join(f" {note}" for note in table.notes)
        )
    return layout


def _content(table: Table, head: list[Row], known: Known, progress: Progress) -> Iterator[Row]:
    """The rows without titles above the table, and without lines of prose anywhere."""
    widest = max((sum(map(bool, cells)) for _, cells in head), default=0)
    started = False
    for number, cells in table.rows(progress):
        if not started or len(cells) == 1 or cells[0].startswith("#"):
            words = [c for c in cells if not (is_missing(c) or is_number(c) or known(c))]
            sparse = sum(map(bool, cells)) < min(widest - (widest > 3), max(3, widest / 2))
            if words and (sparse or cells[0].startswith("# ")):
                continue
        started = True
        yield number, cells


def _named_long(table: Table, number: int, header: list[str], progress: Progress) -> Long | None:
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
    origin, target = (
        next((names.index(name) for name in choices if name in names), None)
        for choices in (_FROM, _TO)
    )
    if origin is None or target is None:
        return None
    rest = [
        c for c, name in enumerate(names) if c not in (origin, target) and name not in ("", "fid")
    ]
    exact = [c for name in _DISTANCE for c in rest if names[c] == name]
    first_words = [re.split(r"[\W_]", cell.lower())[0] for cell in header]
    likely = exact or [c for c in rest if first_words[c] in _DISTANCE] or rest
    if not likely or (len(likely) > 1 and not exact):
        text = tr(
            "It is not clear which column of {} holds the distances, if any. Name it “distance”."
        )
        raise InputError(text.format(table.name))
    note = ""
    if len(likely) > 1:
        note = tr("Of the columns {}, the first was read as the distance.")
        note = note.format(name_some([header[column] for column in likely]))
    origins, targets = set(), set()
    for row, cells in table.rows(progress):
        if row > number and len(cells) > max(origin, target) and cells != header:
            origins.add(cells[origin])
            targets.add(cells[target])
    columns = origin, target, likely[0]
    return Long(number, columns, origins, targets, len(header), header[likely[0]], note)


def _bare_numbers(
    first: list[str], rows: list[_Outline], head: list[Row], count: int, known: Known
) -> Wide | None:
    """N×N numbers, perhaps under a header such as V1, V2, …"""
    if all(_NUMBERED.fullmatch(cell) for cell in first):
        rows = rows[1:]
    elif not all(is_number(cell) or is_missing(cell) for cell in first):
        return None
    elif not first[0] and len(set(first)) == len(first) > 2 and all(map(known, first[1:])):
        return None  # Labels that lack one site, which must not pass for distances.
    if len(rows) != count or max(row.width for row in rows) != count:
        return None
    cells = dict(head)
    diagonal = [(cells.get(row.number, [])[i:] or [""])[0] for i, row in enumerate(rows)]
    if not _all_zero(diagonal):
        return None
    note = tr(
        "The matrix has no labels, so its rows and columns were taken to be in the order of the "
        "site layer. Add ids to it to be safe."
    )
    positions = [str(site + 1) for site in range(count)]
    return Wide(
        {r.number: p for r, p in zip(rows, positions)}, dict(enumerate(positions)), False, note
    )


def _all_zero(cells: list[str]) -> bool:
    return all(is_missing(cell) or not cell.strip("0.,eE+") for cell in cells)


def _unnamed_long(top: _Outline, body: list[_Outline], known: Known) -> Long | None:
    width = max(row.width for row in (top, *body))
    origin = width - 3
    if origin not in (0, 1) or (origin and top.leading[0].lower() not in ("", "fid")):
        return None
    diagonal = [row.leading[i] for i, row in enumerate(body[:width])]
    is_square = len(body) <= width and (not known(top.leading[0]) or _all_zero(diagonal))
    if is_square and all(map(known, top.leading[1:width])):
        return None  # The header of a wide matrix of two or three sites.
    has_header = not is_number(top.leading[origin + 2]) and not known(top.leading[origin])
    rows = body if has_header else [top, *body]
    if not all(any(known(row.leading[c]) for row in rows) for c in (origin, origin + 1)):
        return None
    origins, targets = ({row.leading[c] for row in rows} for c in (origin, origin + 1))
    note = tr("The matrix's three columns were read as origin, destination and distance.")
    return Long(
        top.number - (not has_header),
        (origin, origin + 1, origin + 2),
        origins,
        targets,
        width,
        note=note,
    )


def _headed(header: list[str], body: list[_Outline], known: Known, count: int) -> Wide | None:
    matches = [column for column, cell in enumerate(header) if known(cell)]
    if not body or len({header[column] for column in matches}) < count / 2:
        return None
    if not known(header[-1]) and known(header[0]):
        rows = {row.number: row.last for row in body if row.width == len(header)}
        if len({*map(loosely, rows.values())} & {*map(loosely, header)}) >= len(matches):
            return Wide(rows, dict(enumerate(header[:-1])), ends_with_labels=True)
    starts_with_id = matches[0] == 0
    first_cells = [row.leading[0] for row in body]
    has_row_labels = max(row.width for row in body) == len(header) + 1 or (
        not _all_zero(first_cells[:1]) and {*map(loosely, first_cells)} >= {*map(loosely, header)}
    )
    if starts_with_id and has_row_labels:
        header, matches = ["", *header], [column + 1 for column in matches]  # R's write.table.
    elif starts_with_id and len(body) == len(header):
        note = tr("The matrix's rows have no labels, so they were taken to follow its columns.")
        rows = {row.number: label for row, label in zip(body, header)}
        return Wide(rows, dict(enumerate(header)), note=note)
    elif starts_with_id:
        return None

    spellings = {loosely(cell) for cell in header[matches[0] :]}

    def fit(column: int) -> tuple[int, bool]:
        is_named = header[column].lower() not in ("", "fid")  # Else it may only number the rows.
        return len({loosely(row.leading[column]) for row in body} & spellings), is_named

    labels = max(range(min(matches[0], _LEADING)), key=fit)
    if fit(labels)[0] < len(matches) / 2:
        return None
    return Wide(
        {
            row.number: row.leading[labels]
            for row in body
            if row.leading[labels] != header[labels] or not header[labels]
        },
        {column: cell for column, cell in enumerate(header) if column > labels},
    )


def _rows_only(
    first: list[str], top: _Outline, body: list[_Outline], known: Known, count: int
) -> Wide | None:
    rows = (
        body if all(_NUMBERED.fullmatch(cell) for cell in first[1:]) and first[1:] else [top, *body]
    )
    labels = [row.leading[0] for row in rows]
    if sum(map(known, labels)) < count / 2 or max(r.width for r in rows) != len(rows) + 1:
        return None
    note = tr("The matrix's columns have no labels, so they were taken to follow its rows.")
    return Wide({r.number: r.leading[0] for r in rows}, dict(enumerate(labels, 1)), note=note)
