"""Write docs/reference.md from the algorithms' own declarations.

Run it with `scripts/python scripts/write_reference.py`.
"""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

from sitenet.algorithms.provider import ALGORITHMS
from sitenet.core import limits
from sitenet.core.parameters import Parameter

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
HEADER = "| Name | In the dialog | Values | Default | Meaning |\n|---|---|---|---|---|"
KINDS = {
    "source": "layer",
    "vector": "layer or file",
    "sink": "output layer",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "matrix": "table of two columns",
}


def literal(text: str) -> str:
    return text.replace("|", "\\|").replace("*", "\\*")


def row(item: Any) -> tuple[str, str]:
    if isinstance(item, Parameter):
        default = "empty" if item.default is None else str(item.default).lower().removesuffix(".0")
        cells = [item.name, item.label, item.valid_values, default, item.help]
    else:
        optional = item.flags() & item.Flag.FlagOptional
        default = str(item.defaultValue() or ("empty" if optional else "required"))
        kind = KINDS.get(item.type(), item.type())
        cells = [item.name(), item.description(), kind, default, item.help()]
    return cells[0], f"| `{cells[0]}` | " + " | ".join(map(literal, cells[1:])) + " |"


def reference() -> str:
    declared = {
        algorithm: [row(item) for item in algorithm().declare()] for algorithm in ALGORITHMS
    }
    uses = Counter(entry for entries in declared.values() for entry in entries)
    shared = [
        entry for entry, count in uses.items() if count > 3 and not entry[0].startswith("OUTPUT")
    ]
    parts = [
        "# Parameter reference",
        "Generated from the code by `scripts/python scripts/write_reference.py`.",
        "## Shared parameters",
        "\n".join([HEADER, *(line for _, line in shared)]),
    ]
    for algorithm, entries in declared.items():
        listing = algorithm.listing
        parts += [f"## `sitenet:{listing.name}`: {listing.title}", listing.purpose]
        parts += [
            f"`{listing.formula}`",
            *map(literal, listing.details),
            f"Source: {listing.source}",
        ]
        common = [f"`{name}`" for name, line in entries if (name, line) in shared]
        parts += [f"Shared parameters: {', '.join(common)}."] if common else []
        parts.append("\n".join([HEADER, *(entry[1] for entry in entries if entry not in shared)]))
        numbers = [f"`{name}` ({meaning})" for name, meaning in algorithm.numbers.items()]
        parts += [f"Numbers returned: {', '.join(numbers)}."] if numbers else []
    stated = (limit for limit in vars(limits).values() if isinstance(limit, limits.Limit))
    lines = (f"| {limit.what} | {limit.most:,} | {limit.remedy} |" for limit in stated)
    parts += ["## Limits", "\n".join(["| What | At most | Past that |\n|---|---|---|", *lines])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
