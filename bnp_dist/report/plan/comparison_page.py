"""A comparison of two plans as one self-contained HTML page."""

from pathlib import Path

from bnp_dist.model.breakdown import cost_name
from bnp_dist.report.html import render, write_page
from bnp_dist.report.plan import comparison_words as words
from bnp_dist.report.plan.comparison import Comparison

_MOST_ROWS = 200


def write_comparison_page(path: Path, comparison: Comparison) -> None:
    lots = words.most_changed(comparison.lots, _MOST_ROWS)
    write_page(path, render("compare.html", comparison=comparison, lots=lots, words=words, cost_name=cost_name))
