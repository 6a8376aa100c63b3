"""Leaving data that may not be redistributed out of a bundle, and getting it back to reproduce."""

from pathlib import Path
from typing import Any

from skewlab.bundles.comparing import COMPARED
from skewlab.errors import InputError
from skewlab.references import load_function
from skewlab.sources.registry import SOURCES

_TABLES_WITH_QUOTES = {
    name for name, table in COMPARED.items() if {"strike", "market"} <= table.columns.keys()
}


def withhold_restricted(members: dict[str, Path]) -> tuple[dict[str, Path], dict[str, Any]]:
    """Return the members that may be shared, and a description of the others by source.

    The result tables that repeat the quotes are left out with them.
    """
    withheld = {}
    for name, source in SOURCES.items():
        stores = tuple(f"{store.as_posix()}/" for store in source.stores)
        files = [file for member, file in members.items() if member.startswith(stores)]
        if source.restriction and files:
            withheld[name] = load_function(source.restriction.describe)(files)
            left_out = (*stores, *(f"expected/{table}" for table in _TABLES_WITH_QUOTES))
            members = {key: file for key, file in members.items() if not key.startswith(left_out)}
            print(
                f"The {len(files)} files from {name}, and the tables of single quotes, are left "
                "out, as its terms forbid redistribution. Their hashes are kept, and a reviewer "
                "gets them with `skewlab reproduce FILE --fetch`. --include-restricted packs them."
            )
    return members, withheld


def restore_withheld(index: dict[str, Any], folder: Path, fetch: bool) -> set[str]:
    """Put the data that a bundle left out into `folder`, and name the tables that it left out."""
    withheld = index.get("withheld", {})
    restrictions = {name: each.restriction for name, each in SOURCES.items() if each.restriction}
    if not isinstance(withheld, dict) or withheld.keys() - restrictions.keys():
        raise InputError("The bundle leaves out data that this skewlab cannot fetch. Upgrade it.")
    for name, description in withheld.items():
        for warning in load_function(restrictions[name].restore)(description, folder, fetch):
            print(f"note: {warning}")
    return _TABLES_WITH_QUOTES if withheld else set()
