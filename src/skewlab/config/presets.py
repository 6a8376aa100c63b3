"""Presets: named sets of config keys, which any key that the user gives overrides."""

from typing import Any

from skewlab.sources.registry import source_for

_NO_LIMITS = dict.fromkeys(("min_days", "max_days", "min_price", "min_volume", "moneyness"))
PRESETS: dict[str, dict[str, Any]] = {
    # The first paper's method: no dividends, European options, and every priced quote.
    "paper": {
        "models": ["bs", "gc3", "third_moment"],
        "forward": "spot",
        "exercise": "european",
        "returns": "close",
        "filters": {**_NO_LIMITS, "otm_only": False, "bad_quotes": "keep"},
    },
}


def merge_settings(base: dict[str, Any], more: dict[str, Any]) -> dict[str, Any]:
    """Return `base` overridden by `more`. A mapping, such as `filters`, is merged key by key."""
    merged = dict(base)
    for key, value in more.items():
        is_nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge_settings(base[key], value) if is_nested else value
    return merged


def preset_keys(given: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of the preset that `given` names. An unknown name is reported later."""
    keys = dict(PRESETS.get(str(given.get("preset")), {}))
    if not source_for("closes", given["closes"]).has_raw_closes:
        keys.pop("returns", None)
    return keys
