"""One small instance, and the means to state it as CSV files or as a workbook."""

import csv
import re
from datetime import date

import openpyxl

from bnp_dist.model.instance import Instance

ITEMS = "item,setup cost,holding cost\nwhite,90,1.5\n007,150,2"
DEMAND = "item,Nov 2026,Dec 2026,Jan 2027\nwhite,40,0,55\n007,20,35,1200"
CAPACITY = "period,capacity\nNov 2026,900\nDec 2026,800\nJan 2027,700"
LINES = "white,Jan 2027,50\n007,Dec 2026,35\nwhite,Nov 2026,40\n007,Jan 2027,1200\n007,Nov 2026,20\nwhite,Jan 2027,5"
EXPECTED = Instance(
    items=["white", "007"],
    periods=["Nov 2026", "Dec 2026", "Jan 2027"],
    demand=[[40, 0, 55], [20, 35, 1200]],
    capacity=[900, 800, 700],
    setup_cost=[90, 150],
    holding_cost=[1.5, 2],
)


def tables(**changes):
    """The three tables, with some replaced, added or (by None) left out."""
    texts = {"items": ITEMS, "demand": DEMAND, "capacity": CAPACITY} | changes
    return {name: text for name, text in texts.items() if text is not None}


def with_periods(text, *labels):
    names = dict(zip(EXPECTED.periods, labels, strict=True))
    return re.sub("|".join(names), lambda found: names[found[0]], text)


def as_folder(folder, texts, encoding="utf-8"):
    (folder := folder / "tables").mkdir()
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text + "\n", encoding=encoding)
    return folder


def as_workbook(folder, texts):
    """Numbers and ISO dates become cells of their type, as they do when typed."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in texts.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(text.split("\n")):
            sheet.append([_typed(cell) for cell in row])
    book.save(path := folder / "book.xlsx")
    return path


def _typed(text):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text)
    return float(text) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text) else text or None
