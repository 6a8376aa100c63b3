"""The README that a reviewer finds at the top of a bundle."""

from collections.abc import Collection
from typing import Any

from skewlab.bundles.comparing import COMPARED


def reviewer_readme(manifest: dict[str, Any], members: Collection[str], withheld: bool) -> str:
    """Say what the bundle holds and how to rerun it. `withheld` data must be fetched first."""
    release = manifest["versions"]["skewlab"]
    options = " --fetch" * withheld + " --trust-code" * bool(manifest["config"].get("model_files"))
    held = {"/".join(name.split("/")[:2]) for name in members}
    lines = [
        f"# The study `{manifest['config']['name']}`",
        "",
        f"This bundle was made with skewlab {release}, which compares option pricing models with "
        "market prices. To check it, install skewlab and run this on the zip file itself:",
        "",
        f"    skewlab reproduce BUNDLE.zip{options}",
        "",
        "That runs the study again in a new folder, compares every number with the author's, and "
        "writes a new report.",
    ]
    if withheld:
        lines.append(
            "The data vendor's terms forbid sharing the option chains, so they and the report are "
            "left out. `--fetch` gets them with your own access, and checks their hashes."
        )
    if "--trust-code" in options:
        lines.append(
            "`--trust-code` runs the author's own models in `inputs/models/`. Read them first."
        )
    contents = {
        "expected/report.html": "The author's report. Start here.",
        "expected/case_study.xlsx": "The case study as a workbook with live formulas.",
        **{f"expected/{path}": table.description for path, table in COMPARED.items()},
    }
    lines += ["", "| file | content |", "|---|---|"]
    lines += [f"| `{name}` | {text} |" for name, text in contents.items() if name in held]
    lines += [
        "| `inputs/`, `data/` | The author's own files, and the data that was fetched. |",
        "| `bundle.json` | The config, the versions, and a SHA-256 of every file. |",
    ]
    return "\n".join(lines) + "\n"
