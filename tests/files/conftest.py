from textwrap import dedent

import pytest


@pytest.fixture
def write(tmp_path):
    """Write indented text, or bytes as they are, to a file and give its path."""

    def write_file(content, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, str):
            content = dedent(content).lstrip("\n").encode(encoding)
        path.write_bytes(content)
        return path

    return write_file


@pytest.fixture
def rows():
    """The named columns of a frame as tuples, with dates as text and nulls as None."""

    def as_rows(frame, names):
        chosen = frame[names.split()]
        dates = {name: chosen[name].dt.strftime("%F") for name in chosen.select_dtypes("datetime")}
        chosen = chosen.assign(**dates).astype(object)
        return list(chosen.where(chosen.notna(), None).itertuples(index=False, name=None))

    return as_rows
