"""Reading a table of distances into an array in the order of the sites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...translation import tr
from ..arrays import Array, row_blocks
from ..distance.matrix import DistanceMatrix
from ..messages import InputError, name_some
from ..progress import Progress, silent
from .labels import loosely, match_labels
from .layout import Long, Wide, detect_layout
from .numbers import NumberReader, is_number
from .table import Table

COUNTS_FROM_ZERO = tr(
    "The matrix's labels count from 0, as pandas's row numbers do. Label it with the sites' ids."
)


class MatrixTable:
    """A table whose layout is known. `possible_ids` are all the values that might be ids."""

    def __init__(
        self,
        table: Table,
        possible_ids: Iterable[str],
        site_count: int,
        progress: Progress = silent,
    ) -> None:
        self._table = table
        self.layout = detect_layout(table, possible_ids, site_count, progress)
        self.labelled = isinstance(self.layout, Long) or self.layout.labelled
        self._numbers = NumberReader(
            lambda: (cell for *_, cell in self._entries()), table.delimiter
        )
        self.warnings = [note for note in (*table.notes, self.layout.note) if note]
        self.remarks: list[str] = []

    def matches(self, ids: Sequence[str]) -> dict[str, int]:
        """The site that each label names."""
        origins, targets = self.layout.axes
        return match_labels(ids, origins) | match_labels(ids, targets)

    @property
    def labels(self) -> set[str]:
        return set.union(*self.layout.axes) - {""}

    def read(self, ids: Sequence[str], progress: Progress = silent) -> DistanceMatrix:
        site_of = self.matches(ids)
        self._require(set(site_of.values()), ids)
        values = np.full((len(ids),) * 2, np.nan)
        if isinstance(self.layout, Long):
            self._read_long(self.layout, site_of, values, progress)
            self.remarks.append(tr("The matrix has a row for each pair."))
            if self.layout.value_name:
                self.remarks.append(tr("Its distances are in “{}”.").format(self.layout.value_name))
        else:
            self._read_wide(self.layout, site_of, values, progress)
        _require_own_rows(values, ids)
        extra = sorted(self.labels - site_of.keys())
        if not self._mirror_triangle(values, bool(extra)) and isinstance(self.layout, Wide):
            for axis in (self.layout.rows, self.layout.columns):
                self._require({site_of.get(label) for label in axis.values()}, ids)
        np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=0))
        for rows in row_blocks(*values.shape):
            np.copyto(values[rows], np.inf, where=np.isnan(values[rows]))

        if extra:
            text = tr("The matrix's labels {} match no site in the model, and were not used.")
            self.remarks.append(text.format(name_some(extra)))
        respelled = sorted(f"{label} = {ids[s]}" for label, s in site_of.items() if label != ids[s])
        if respelled:
            self.remarks.append(tr("Respelled ids were matched: {}.").format(name_some(respelled)))
        self.warnings += self._numbers.notes
        return DistanceMatrix(values)

    def _require(self, present: set[int] | set[int | None], ids: Sequence[str]) -> None:
        missing = [site for site in range(len(ids)) if site not in present]
        if missing:
            text = tr(
                "Sites {sites} are missing from the rows or columns of the matrix, or match it in "
                "more than one way. Add them under their exact ids, leave them out of the site "
                "layer, or choose another ID_FIELD."
            )
            if "0" in self.labels and "0" not in ids:
                text += " " + COUNTS_FROM_ZERO
            raise InputError(text.replace("{sites}", name_some([ids[site] for site in missing])))

    def _read_wide(
        self, layout: Wide, site_of: dict[str, int], values: Array, progress: Progress
    ) -> None:
        for axis in (layout.rows, layout.columns):
            uses = Counter(site_of[label] for label in axis.values() if label in site_of)
            repeated = sorted(
                {label for label in axis.values() if uses[site_of.get(label, -1)] > 1}
            )
            if repeated:
                text = tr("The matrix repeats the ids {}. Give each site one row and one column.")
                raise InputError(text.format(name_some(repeated)))
        columns = [column for column, label in layout.columns.items() if label in site_of]
        targets = np.array([site_of[layout.columns[column]] for column in columns], dtype=int)
        width = max(layout.columns) + 1 + layout.ends_with_labels
        has_short_rows = False
        for number, cells in self._table.rows(progress):
            label = layout.rows.get(number, "")
            if label not in site_of:
                continue
            has_short_rows |= len(cells) < width
            cells = self._padded(number, cells, width)
            try:
                row = self._numbers.read_all([cells[column] for column in columns])
            except ValueError:
                row = None
            if row is None or (row < 0).any():
                for column in columns:
                    self._distance(cells[column], number, label, layout.columns[column])
            values[site_of[label], targets] = row
        if has_short_rows and self._table.delimiter:
            self._require_whole_rows(layout, width)

    def _require_whole_rows(self, layout: Wide, width: int) -> None:
        """In a text file, a row that lacks a separator has its values under the wrong columns."""
        widths = {n: len(cells) for n, cells in self._table.source() if n in layout.rows}
        short = [number for number, found in widths.items() if found < width]
        is_lower_triangle = (np.diff(list(widths.values())) == 1).all()
        if short and not is_lower_triangle:
            text = tr(
                "Rows {} of the matrix have fewer cells than its header. Save it as CSV, with an "
                "empty cell or NA for each missing distance."
            )
            raise InputError(text.format(name_some(short)))

    def _read_long(
        self, layout: Long, site_of: dict[str, int], values: Array, progress: Progress
    ) -> None:
        cell_of: Any = values.data  # Far quicker than the array for single cells.
        for number, cells in self._table.rows(progress):
            if number <= layout.after_row or len(cells) == 1:
                continue
            cells = cells + [""] * (layout.width - len(cells))
            origin, target, cell = (cells[column] for column in layout.columns)
            if cell and not (origin and target) and (origin in site_of or target in site_of):
                text = tr("Row {} of the matrix lacks its origin or its destination. Fill it in.")
                raise InputError(text.format(number))
            if origin not in site_of or target not in site_of:
                continue
            self._padded(number, cells, layout.width)
            distance = self._distance(cell, number, origin, target)
            pair = site_of[origin], site_of[target]
            earlier = cell_of[pair]
            if earlier == earlier and earlier != distance:
                raise InputError(
                    tr(
                        "The matrix gives two distances from {origin} to {target}: {earlier:g}, "
                        "and “{cell}” in row {row}. Keep one."
                    ).format(origin=origin, target=target, earlier=earlier, cell=cell, row=number)
                )
            cell_of[pair] = distance

    def _padded(self, number: int, cells: list[str], width: int) -> list[str]:
        if len(cells) > width:
            text = tr(
                "Row {} of the matrix has more cells than its header. Label every column, and "
                "put quotes round numbers with decimal commas."
            )
            raise InputError(text.format(number))
        return cells + [""] * (width - len(cells))

    def _distance(self, cell: str, number: int, origin: str, target: str) -> float:
        try:
            distance = self._numbers.read(cell)
        except ValueError as error:
            problem = str(error)
        else:
            if not distance < 0:
                return distance
            problem = tr("{} is negative").format(cell)
        raise InputError(
            tr(
                "In row {row} of the matrix, from {origin} to {target}: {problem}. Use a number "
                "from 0, or leave the cell empty if the pair is unreachable."
            ).format(row=number, origin=origin, target=target, problem=problem)
        )

    def _mirror_triangle(self, values: Array, has_extra_sites: bool) -> bool:
        """Copy each distance to the opposite direction, if no pair has both."""
        both_ways = one_sided_zeros = 0
        for rows in row_blocks(*values.shape):
            there, back = values[rows], values[:, rows].T
            both_ways += np.count_nonzero(~np.isnan(there + back))
            one_sided_zeros += np.count_nonzero((there == 0) & (back > 0))
        both_ways -= np.count_nonzero(~np.isnan(values.diagonal()))
        if both_ways or (has_extra_sites and self._gives_a_pair_both_ways()):
            if both_ways and one_sided_zeros > 0.45 * both_ways:
                self.warnings.append(
                    tr(
                        "Nearly every pair has distance 0 in one direction, and 0 is a real "
                        "distance. If the matrix is a triangle, leave its other half empty."
                    )
                )
            return False
        for rows in row_blocks(*values.shape):
            values[rows] = np.fmin(values[rows], values[:, rows].T)
        self.remarks.append(tr("The matrix gives each pair once, so it was used both ways."))
        return True

    def _entries(self) -> Iterator[tuple[str, str, str]]:
        """The origin, destination and text of every cell, whether or not the model uses it."""
        layout = self.layout
        for number, cells in self._table.rows():
            if isinstance(layout, Long):
                if number > layout.after_row and len(cells) > max(layout.columns):
                    origin, target, value = layout.columns
                    yield cells[origin], cells[target], cells[value]
            elif number in layout.rows:
                for column, label in layout.columns.items():
                    if column < len(cells):
                        yield layout.rows[number], label, cells[column]

    def _gives_a_pair_both_ways(self) -> bool:
        spellings = {label: loosely(label) for label in (*self.labels, "")}
        numbers = {spelling: n for n, spelling in enumerate(set(spellings.values()))}
        seen = [0] * len(numbers)  # Each origin's destinations, as bits.
        for origin, target, cell in self._entries():
            one, other = numbers[spellings.get(origin, "")], numbers[spellings.get(target, "")]
            if one != other and is_number(cell):
                if seen[other] >> one & 1:
                    return True
                seen[one] |= 1 << other
        return False


def _require_own_rows(values: Array, ids: Sequence[str]) -> None:
    """Refuse rows whose zero is off the diagonal: their labels belong to other rows."""
    suspects = np.flatnonzero(values.diagonal() > 0)
    misplaced = [ids[site] for site in suspects if not (values[site] > 0).all()]
    if len(misplaced) > 1 and len(misplaced) == len(suspects):
        text = tr(
            "In the matrix, sites {} are some way from themselves but not from another site, so "
            "its rows and columns seem to be labelled differently. Give both the sites' ids."
        )
        raise InputError(text.format(name_some(misplaced)))
