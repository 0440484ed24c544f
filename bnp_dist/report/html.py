"""What the self-contained pages share: templates that escape all text, one look, and plots as inline SVG.

A page's template lives in templates/, extends base.html, and fills the blocks `title`, `style`, `content` and `script`.
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from bnp_dist.formats.atomic import replacing
from bnp_dist.model.numbers import amount

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY = "#1c2530", "#5d6975"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)

_PLOT_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.labelcolor": GREY,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, so the browser can show any script
    "svg.hashsalt": "bnp-dist",  # the same plot gives the same bytes
    "text.color": INK,
    "text.usetex": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
}


def render(template: str, **context: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("bnp_dist.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["amount"] = amount
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(context)


def write_page(path: Path, page: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")  # a folder's name may not be Unicode


@contextmanager
def figure(width: float = 10.0, height: float = 3.2) -> Iterator[Figure]:
    """A figure of this many inches, in the pages' style. Draw it and save it inside the block."""
    with matplotlib.rc_context(_PLOT_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the browser's fonts draw the text, not ours
        yield Figure(figsize=(width, height), layout="constrained")


def inline_svg(plot: Figure) -> Markup:
    text = io.StringIO()
    plot.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return Markup(svg[svg.index("<svg") :])


def plot_text(text: str) -> str:
    """A user's text as a plot's label: Matplotlib would read `$...$` as mathematics."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
