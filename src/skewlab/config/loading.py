"""Reading a config from files and the command line, with errors that name the key."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import yaml
from pydantic import BaseModel, ValidationError

from skewlab.config.filters import Filters
from skewlab.config.letter_case import lower_case_keywords
from skewlab.config.presets import merge_settings
from skewlab.config.reading import Reading
from skewlab.config.study import ChainFile, Papers, Study
from skewlab.errors import InputError, did_you_mean

_SECTIONS: dict[str, type[BaseModel]] = {
    "chains": ChainFile,
    "filters": Filters,
    "papers": Papers,
    "reading": Reading,
}
_FIX_YAML = "Correct the YAML: indent with spaces, and quote a value that starts with *, { or %."

# Text in double quotes that starts like C: or \\server, or ends like .csv.
_QUOTED_PATH = re.compile(r'"((?:[A-Za-z]:|\\\\\w)[^"\n]*|[^"\n]*\.\w{1,7})"(?=\s|[,\]}\0])')
_MEANT_ESCAPE = re.compile(r"\\(\\|/|x[0-9A-Fa-f]{2}|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})")


class _RepeatedKey(yaml.MarkedYAMLError):
    pass


class _TextLoader(yaml.SafeLoader):
    """Leaves every value but null as text, so that the tickers ON and 0700 stay themselves."""

    yaml_implicit_resolvers: ClassVar[Any] = {  # type: ignore[misc]
        first: [entry for entry in resolvers if entry[0].endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        """Keep the backslashes of a path in double quotes, as Windows' "Copy as path" gives it."""
        path = _QUOTED_PATH.match(self.buffer, self.pointer)
        if not path or "\\" not in _MEANT_ESCAPE.sub("", path[1]):
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(path[0]))
        return yaml.ScalarToken(path[1], False, start, self.get_mark(), style)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                problem = f"the key '{key.value}' is given twice"
                raise _RepeatedKey(problem=problem, problem_mark=key.start_mark)
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Check the path, or get a config from `skewlab init .`"
        ) from None
    encoding = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    try:
        settings = yaml.load(text.replace("\N{NO-BREAK SPACE}", " "), _TextLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        problem = getattr(error, "problem", None) or "this is not YAML"
        remedy = "Keep one." if isinstance(error, _RepeatedKey) else _FIX_YAML
        raise InputError(f"{place}: {problem}. {remedy}") from None
    if not isinstance(settings, dict | None):
        raise InputError(f"{path}: a config is lines of `key: value`.")
    return nest_dotted_keys(settings or {})


def _read_override(argument: str) -> dict[str, Any]:
    key, separator, text = argument.partition("=")
    if not separator or not key:
        raise InputError(f"--config: {argument!r} is not KEY=VALUE. Write it like window=126.")
    try:
        value = yaml.load(text, _TextLoader)
    except yaml.YAMLError:
        value = text
    is_text = isinstance(value, str) and text[0] not in "'\""
    return nest_dotted_keys({key: text if is_text else value})


def nest_dotted_keys(settings: dict[str, Any]) -> dict[str, Any]:
    """Turn `filters.kinds: put` into `filters: {kinds: put}`."""
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        # Only `reading.values` goes deeper than two keys. Other dots belong to a ticker: BRK.B.
        depth = 3 if str(key).startswith("reading.values.") else 1
        outer, *inner = key.split(".", depth) if isinstance(key, str) else [key]
        for name in reversed(inner):
            value = {name: value}
        nested = merge_settings(nested, {outer: value})
    return nested


def _error_message(error: Any) -> str:
    # Pydantic also puts the names of a union's members in the location; keys have no brackets.
    steps = [step for step in error["loc"] if isinstance(step, str) and "[" not in step]
    steps = [step for step in steps if step not in ("Papers", "float", "str", "constrained-str")]
    key = ".".join(steps)
    if error["type"] == "extra_forbidden":
        schema = _SECTIONS[steps[0]] if len(steps) > 1 else Study
        if key in ("date", "expiry", "spot", "kind"):
            example = f"`chains: [{{path: FILE, {key}: ...}}]`"
            return f"unknown key '{key}'. It belongs under 'chains', as in {example}."
        for section, inner in _SECTIONS.items():
            # A lone `ticker` is more likely meant as `tickers`.
            if schema is Study and key in inner.model_fields and key != "ticker":
                return f"unknown key '{key}'. It belongs under '{section}'."
        return f"unknown key '{key}'. {did_you_mean(steps[-1], schema.model_fields)}"
    if error["type"] == "value_error":
        return ": ".join(filter(None, [key, str(error["ctx"]["error"])]))
    if error["type"] == "missing":
        return f"the key '{key}' is missing. Add it."
    advice = error["msg"].replace("Input should", "It should").partition(", unable")[0]
    if error["type"] == "model_type":
        advice = "It should hold `key: value` lines"
    return f"{key}: {error['input']!r} is not valid. {advice}."


def validate_config(settings: dict[str, Any], source: str) -> Study:
    """Check `settings`. Errors name the key, and say that it came from `source`."""
    try:
        return Study.model_validate(lower_case_keywords(settings, Study))
    except ValidationError as failure:
        first_of_key: dict[Any, Any] = {}
        for error in failure.errors():
            first_of_key.setdefault(error["loc"][:1], error)
        lines = [f"{source}: {_error_message(error)}" for error in first_of_key.values()]
        raise InputError("\n".join(lines)) from None


def read_settings(files: Sequence[Path], overrides: Sequence[str] = ()) -> dict[str, Any]:
    """Read the keys in `files`. Later files win, and `key=value` overrides win over all."""
    settings: dict[str, Any] = {}
    for layer in [*map(_read_file, files), *map(_read_override, overrides)]:
        settings = merge_settings(settings, layer)
    return settings


def load_config(files: Sequence[Path], overrides: Sequence[str] = ()) -> Study:
    """Read and check a config from `files` and `key=value` overrides."""
    sources = [path.name for path in files] + (["--config"] if overrides else [])
    return validate_config(read_settings(files, overrides), " with ".join(sources))
