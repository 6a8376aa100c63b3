"""Write generated tables into a page of the docs."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def markdown(table: pd.DataFrame) -> str:
    """Format a table of text, with its index as the first column."""
    rows = table.fillna("\N{EN DASH}").reset_index()
    lines = [rows.columns, ["---"] * rows.shape[1], *rows.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def update_page(page: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Replace the table that follows each `<!-- table: NAME -->` comment."""
    text = page.read_text(encoding="utf-8")
    for name, table in tables.items():
        marker = f"<!-- table: {name} -->\n"
        before, after = text.split(marker)
        text = f"{before}{marker}\n{markdown(table)}\n" + re.sub(r"\A\n(\|.*\n)+", "", after)
    page.write_text(text, encoding="utf-8")
