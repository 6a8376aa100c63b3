import shutil

import numpy as np
import pytest
from scipy.stats import lognorm

from skewlab.errors import InputError
from tests.report.studies import MARKUP, explorer_data
from tests.support.browser import browser, needs_browser

LAST = {"ticker": "XYZ", "date": "2024-03-08", "expiry": "2024-04-19"}


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("browser")) as opened:
        yield opened


@pytest.fixture
def alone(full_page, tmp_path):
    return tmp_path / shutil.copy(full_page, tmp_path)


def traces(tab, plot):
    found = tab.of(f"#explorer-{plot}", "data.map(({meta, x, y}) => [meta, x, y])")
    return {name: np.array([x, y], dtype=float) for name, x, y in found}


def chosen(tab):
    keys = ("ticker", "date", "expiry")
    return {key: tab.of(f"#explorer-{key}", "value")[:10] for key in keys}


def test_the_density_of_black_scholes_is_the_lognormal(full, full_page):
    shown = explorer_data(full_page)["slices"][0]
    volatility = full.moments.query("ticker == 'XYZ'")["volatility"].iloc[-1]
    v = volatility * shown["years"] ** 0.5
    truth = lognorm(v, scale=shown["forward"] * np.exp(-v * v / 2))
    density = np.array(shown["densities"]["bs"]) * shown["height"] / 10_000
    assert density == pytest.approx(truth.pdf(shown["grid"]), abs=0.003 * density.max())
    table = full.density("bs", **LAST)
    assert table["density"].to_numpy() == pytest.approx(truth.pdf(table["price"]), abs=1e-5)
    assert table["cumulative"].to_numpy() == pytest.approx(truth.cdf(table["price"]), abs=1e-4)


def test_each_density_has_unit_mass_and_the_forward_as_its_mean(full):
    forward = full.prices.query("ticker == 'XYZ' and years < 43 / 365")["forward"].iloc[-1]
    for name in ("gc4_implied", "snp_implied", "snp_dynamic", "garch", "heston_implied"):
        price, density, _ = full.density(name, **LAST).to_numpy().T
        found = np.trapezoid([density, price * density / forward], price)
        assert found == pytest.approx([1, 1], abs=1e-3), name
    with pytest.raises(InputError, match="no density"):
        full.density("walk", **LAST)


@needs_browser
def test_the_controls_draw_what_the_library_gives(full, alone, tab):
    def assert_drawn(name, held_out=False):
        smile, drawn = full.smile(name, held_out=held_out, **chosen(tab)), traces(tab, "smile")
        for trace, column in (
            (name, "model"),
            ("market", "market"),
            ("bid", "bid"),
            ("ask", "ask"),
        ):
            expected = np.array([smile["strike"], 100 * smile[column]])
            assert drawn[trace] == pytest.approx(expected, abs=0.006, nan_ok=True)

    tab.open(alone)
    tab.click("summary:has(+ #explorer)")
    tab.wait_for("document.querySelector('#explorer-density').data")
    assert chosen(tab) == LAST
    assert_drawn("snp_implied")
    for plot in ("smile", "density"):
        assert traces(tab, plot).keys() & {"bs", "svi_implied"} == {"bs"}

    tab.click("input[value=bs]")
    tab.click("input[value=svi_implied]")
    for plot in ("smile", "density"):
        assert traces(tab, plot).keys() & {"bs", "svi_implied"} == {"svi_implied"}

    for menu, key in (("expiry", "End"), ("date", "ArrowUp"), ("ticker", "Home")):
        before = chosen(tab)
        tab.press(f"#explorer-{menu}", key)
        assert chosen(tab)[menu] != before[menu]
        assert_drawn("svi_implied")
    assert chosen(tab)["expiry"] == "2024-06-21"

    tab.press("#explorer-prices", "End")
    assert_drawn("svi_implied", held_out=True)
    tab.press("#explorer-date", "Home")  # which has no day before
    assert "SVI smile" in tab.of("#explorer-status", "textContent")

    tab.click("input[value=mine]")
    assert tab.of("input[value=mine]", "parentElement.textContent") == MARKUP
    tab.value("Plotly.Fx.hover('explorer-smile', {xval: 99})")
    assert MARKUP in tab.of("#explorer-smile .hoverlayer", "textContent")
    assert (tab.errors, tab.requests) == ([], [])


@needs_browser
@pytest.mark.parametrize(("width", "scripts"), [(1280, False), (390, False), (390, True)])
def test_the_page_reads_at_any_width_and_without_scripts(alone, tab, width, scripts):
    tab.open(alone, width, scripts=scripts)
    assert not tab.value("document.querySelectorAll('details[open]').length")
    opening = ["#answer", "#table-mse", "#opening-figure img"] if width > 1000 else [".headline"]
    assert all(tab.of(part, "getBoundingClientRect().bottom") < 800 for part in opening)
    tab.value("document.querySelectorAll('details').forEach((each) => (each.open = true))")
    assert tab.of("#explorer-controls", "checkVisibility()") == scripts
    assert ("needs scripts" in tab.of("#explorer", "innerText")) != scripts
    scales = tab.value("[...document.images].map((image) => image.width / image.naturalWidth)")
    assert min(scales) > 0.7  # 11-point labels stay over 10 pixels
    assert (tab.overflows, tab.errors, tab.requests) == (False, [], [])
