"""A few facts as an HTML table, for a notebook."""

from html import escape


def html_table(title: str, rows: dict[str, str]) -> str:
    left = 'style="text-align: left"'
    body = "".join(f"<tr><th {left}>{name}</th><td {left}>{escape(value)}</td></tr>" for name, value in rows.items())
    # The classes keep a notebook from taking the dollar signs of a name for mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore"><caption {left}>{title}</caption>{body}</table>'
