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
from .labels import by_value, match_labels
from .layout import Long, Wide, detect_layout
from .numbers import NumberReader
from .table import Table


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
        self._numbers = NumberReader(self._value_cells, table.delimiter)
        self.warnings = [note for note in (*table.notes, self.layout.note) if note]
        self.remarks: list[str] = []

    def matches(self, ids: Sequence[str]) -> dict[str, int]:
        """The site that each label names."""
        if isinstance(self.layout, Long):
            return self._both_axes(ids, self.layout.labels, ())
        return self._both_axes(ids, self.layout.rows.values(), self.layout.columns.values())

    @staticmethod
    def _both_axes(
        ids: Sequence[str], rows: Iterable[str], columns: Iterable[str]
    ) -> dict[str, int]:
        labels = {*rows}, {*columns}
        found = match_labels(ids, labels[0]) | match_labels(ids, labels[1])
        # One column may say 1 where the other says 1.0.
        values = Counter(by_value(name) for name in ids)
        site_of = {by_value(name): site for site, name in enumerate(ids)}
        for label in (labels[0] | labels[1]) - found.keys():
            if values[by_value(label)] == 1 and not label.startswith("0"):
                found[label] = site_of[by_value(label)]
        return found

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
        if not self._mirror_triangle(values) and isinstance(self.layout, Wide):
            for axis in (self.layout.rows, self.layout.columns):
                self._require({site_of.get(label) for label in axis.values()}, ids)
        np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=0))
        for rows in row_blocks(*values.shape):
            np.copyto(values[rows], np.inf, where=np.isnan(values[rows]))

        extra = sorted(self.layout.labels - site_of.keys() - {""})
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
        for number, cells in self._table.rows(progress):
            label = layout.rows.get(number, "")
            if label not in site_of:
                continue
            cells = self._padded(number, cells, width)
            try:
                row = self._numbers.read_all([cells[column] for column in columns])
            except ValueError:
                row = None
            if row is None or (row < 0).any():
                for column in columns:
                    self._distance(cells[column], number, label, layout.columns[column])
            values[site_of[label], targets] = row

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

    def _mirror_triangle(self, values: Array) -> bool:
        """Copy each distance to the opposite direction, if no pair has both."""
        both_ways = one_sided_zeros = 0
        for rows in row_blocks(*values.shape):
            there, back = values[rows], values[:, rows].T
            both_ways += np.count_nonzero(~np.isnan(there + back))
            one_sided_zeros += np.count_nonzero((there == 0) & (back > 0))
        both_ways -= np.count_nonzero(~np.isnan(values.diagonal()))
        if both_ways:
            if one_sided_zeros > 0.45 * both_ways:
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

    def _value_cells(self) -> Iterator[str]:
        layout = self.layout
        for number, cells in self._table.rows():
            if isinstance(layout, Long):
                if number > layout.after_row:
                    yield from cells[layout.columns[2] : layout.columns[2] + 1]
            elif number in layout.rows:
                yield from cells[min(layout.columns) : max(layout.columns) + 1]
