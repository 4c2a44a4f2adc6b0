"""Read the tables that `generate` writes."""

import csv
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent / "values"


@cache
def rows(name):
    with (FOLDER / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        return [
            {key: int(text) if key == "n" else float(text) for key, text in row.items()}
            for row in csv.DictReader(file)
        ]


def distinct(name, key):
    return sorted({row[key] for row in rows(name)})
