"""Write docs/result-tables.md from the declarations in `skewlab.tables`."""

from pathlib import Path

from skewlab.steps import ALL_STEPS
from skewlab.tables import PUBLISHED, Table

PAGE = Path(__file__).resolve().parents[1] / "docs" / "result-tables.md"
_TYPES = {"str": "text", "float64": "number", "int64": "integer", "bool": "true or false"}
_INTRODUCTION = """<!-- Written by scripts/write_result_reference.py from skewlab/tables/. -->

# Result tables

Each table is a file in `results/<name>/`, and an attribute of [the result object](python.md). Later
releases may add columns, and keep these. [The results folder](outputs.md) has other files too.
"""


def _section(table: Table) -> str:
    rules = [
        step.name
        for step in ALL_STEPS
        if table in step.publishes
        or (table in step.outputs and not table.is_partitioned)
        or table.path in step.files.values()
    ]
    path = table.published_path + "/" * table.is_partitioned
    facts = [f"It is `result.{table.name}` in Python, and the rule `{rules[0]}` writes it."]
    if table.key:
        facts.append(f"A row is identified by `{', '.join(table.key)}`.")
    if table.optional:
        facts.append("Some studies, and the results of earlier releases, may lack it.")
    columns = {f"`{name}`": column for name, column in table.columns.items()}
    if table.more_columns:
        columns["others"] = table.more_columns
    rows = (
        f"| {name} | {_TYPES.get(column.dtype, 'date')} | {column.unit} | {column.description} |"
        for name, column in columns.items()
    )
    header = ["| column | type | unit | meaning |", "|---|---|---|---|"]
    return "\n".join([f"## `{path}`", "", table.description, *facts, "", *header, *rows, ""])


def result_reference() -> str:
    """Return the page, with the main tables before those under `details/`."""
    tables = sorted(PUBLISHED.values(), key=lambda it: ("/" in it.published_path, it.name))
    return "\n".join([_INTRODUCTION, *map(_section, tables)])


if __name__ == "__main__":
    PAGE.write_text(result_reference(), encoding="utf-8", newline="\n")
