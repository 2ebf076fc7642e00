"""Matching site ids to a table's labels, which other programs may have respelled."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Callable

from .numbers import unguarded

_NUMBER = re.compile(r"[+-]?\d+(?:\.\d*|,0{1,2})?(?:[eE][+-]?\d{1,2})?")
_NAME_COLUMNS = ("name", "site_name", "sitename", "site", "label", "toponym")


def name_column(columns: Iterable[str]) -> str | None:
    """The column that most likely holds the sites' names."""
    by_lower_case = {column.lower(): column for column in columns}
    return next((by_lower_case[name] for name in _NAME_COLUMNS if name in by_lower_case), None)


def as_label(value: object) -> str:
    """An id as text; 7.0 is 7."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip()


def by_value(label: str) -> str:
    """The same for 06088, 6088 and 6088.0."""
    label = unicodedata.normalize("NFC", unguarded(label))
    if not _NUMBER.fullmatch(label):
        return label
    number = Decimal(label.replace(",", "."))
    return str(int(number)) if number == int(number) else str(number.normalize())


def as_r_name(label: str) -> str:
    """The same also for 12 and X12, and for P-kastro and P.kastro."""
    label = re.sub(r"^X(?=[\d._])", "", by_value(label))
    return re.sub(r"[\W_]", ".", by_value(label))


def loosely(label: str) -> str:
    return as_r_name(label).casefold()


def match_labels(ids: Sequence[str], labels: Iterable[str]) -> dict[str, int]:
    """Each label's position among `ids`. A respelling counts only if it is unambiguous."""
    position = {name: site for site, name in enumerate(ids)}
    unused = set(labels)
    matched = {label: position.pop(label) for label in unused & position.keys()}
    for key in (by_value, as_r_name, loosely):
        if not position:
            break
        offers = _grouped(unused - matched.keys(), key)
        for spelling, names in _grouped(position, key).items():
            if len(names) == 1 and len(offers[spelling]) == 1:
                matched[offers[spelling][0]] = position.pop(names[0])
    return matched


def _grouped(labels: Iterable[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for label in labels:
        groups[key(label)].append(label)
    return groups
