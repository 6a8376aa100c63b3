"""Write a self-contained HTML page, and save its figures and tables for a manuscript."""

import base64
import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from skewlab import formatting
from skewlab.report import latex
from skewlab.storage import write_text

_TEMPLATES = Path(__file__).parent / "templates"
_MAX_ROWS = 250  # on the page; the LaTeX file holds them all


class Page:
    """Writes a page and, given a folder, `figures/*.pdf` and `tables/*.tex`.

    Templates extend `base.html`. They are escaped automatically, and have the functions of
    `skewlab.formatting` as filters.
    """

    def __init__(self, folder: Path | None, templates: Path = _TEMPLATES) -> None:
        self.folder = folder
        self._environment = Environment(
            loader=FileSystemLoader([templates, _TEMPLATES]),
            autoescape=True,
            undefined=StrictUndefined,
            optimized=False,  # each template is rendered too few times to repay it
            trim_blocks=True,
            lstrip_blocks=True,
        )
        for function in (
            formatting.format_fixed,
            formatting.format_significant,
            formatting.format_percent,
            formatting.format_count,
            formatting.format_list,
        ):
            self._environment.filters[function.__name__] = function
        for name in ("figures", "tables"):
            if folder:
                (folder / name).mkdir(parents=True, exist_ok=True)

    def save_pdf(self, name: str, figure: Figure | None) -> None:
        """Save `figures/<name>.pdf`, if the page has a folder."""
        if self.folder and figure is not None:
            figure.savefig(self.folder / "figures" / f"{name}.pdf", metadata={"CreationDate": None})

    def figure(self, name: str, figure: Figure | None, caption: str, source: str = "") -> Markup:
        """Save `figures/<name>.pdf`, and return the figure's HTML.

        `source` names the result files behind it, separated by spaces.
        """
        if figure is None:
            return Markup()
        if layout := figure.get_layout_engine():
            layout.execute(figure)  # once, where saving would do it for each format
            figure.set_layout_engine(None)
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
        self.save_pdf(name, figure)
        encoded = base64.b64encode(image.getvalue()).decode()
        return self.render(
            "figure.html", name=name, image=encoded, caption=caption, sources=self._sources(source)
        )

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        formats: Mapping[str, Callable[[Any], str]] | None = None,
        bold: pd.DataFrame | None = None,
        shade: pd.DataFrame | None = None,
        source: str = "",
        footer: int = 0,
    ) -> Markup:
        """Save `tables/<name>.tex`, and return the table's HTML. The index is not shown.

        A column without an entry in `formats` is shown by its type. On the page, `bold` marks
        cells, and `shade` tints them by a number from 0 to 1. `source` is as for `figure`.
        The last `footer` rows are totals, which are always shown.
        """
        formats = formats or {}
        header = [str(column) for column in frame.columns]
        cells = [
            map(formats.get(title, _default_format(column)), column)
            for title, column in frame.items()
        ]
        rows = list(zip(*cells, strict=True))
        body = rows[: len(rows) - footer]
        numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
        tex = latex.tabular(header, rows, numeric, caption)
        if self.folder:
            (self.folder / "tables" / f"{name}.tex").write_bytes(tex.encode("ascii"))
        return self.render(
            "table.html",
            name=name,
            caption=caption,
            sources=self._sources(source),
            header=header,
            rows=body[:_MAX_ROWS],
            totals=rows[len(body) :],
            hidden=max(0, len(body) - _MAX_ROWS),
            numeric=numeric,
            bold=None if bold is None else bold.reindex_like(frame).eq(True).to_numpy(),
            shade=None if shade is None else shade.reindex_like(frame).astype(float).to_numpy(),
            saved=self.has_files,
        )

    @property
    def has_files(self) -> bool:
        """Say whether the page lies in a folder of result files, to which it can link."""
        return self.folder is not None

    def link(self, file: str) -> Markup:
        """Name a result file, with a link to it if the page lies beside it."""
        name = Markup("<code>{}</code>").format(file)
        return Markup('<a href="{}">{}</a>').format(file, name) if self.has_files else name

    def _sources(self, source: str) -> Markup:
        links = Markup(", ").join(map(self.link, source.split()))
        return Markup(' <span class="source">Source: {}.</span>').format(links) if links else links

    def write(self, template: str, path: Path | None = None, /, **context: Any) -> None:
        """Render a template and write it to `path`, by default the folder's `report.html`."""
        path = path or (self.folder or Path()) / "report.html"
        write_text(path, self.render(template, **context))

    def render(self, template: str, /, **context: Any) -> Markup:
        """Render a template, and return its HTML."""
        return Markup(self._environment.get_template(template).render(context))


def _default_format(column: pd.Series) -> Callable[[Any], str]:
    if pd.api.types.is_bool_dtype(column):
        return lambda value: "yes" if value else "no"
    if pd.api.types.is_integer_dtype(column):
        return "{:,}".format
    if pd.api.types.is_float_dtype(column):
        return formatting.format_significant
    if pd.api.types.is_datetime64_any_dtype(column):
        return "{:%Y-%m-%d}".format
    return lambda value: formatting.MISSING if pd.isna(value) else str(value)
