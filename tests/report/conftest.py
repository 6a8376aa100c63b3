import dataclasses

import pytest

from skewlab.models.registry import DEFAULT_MODELS, model
from skewlab.report.study.compose import write_report
from tests.report.studies import MARKUP, study
from tests.support import made_up


@pytest.fixture(scope="session")
def full():
    """Every model and a user's own, on two tickers and enough dates for a test."""
    own = dataclasses.replace(model("bs"), name="mine", label=MARKUP, summary=MARKUP)
    chains = {"XYZ": made_up.chain(dates=12), "A&B": made_up.chain(dates=11, seed=1)}
    return study(chains, models=[*DEFAULT_MODELS, own])


@pytest.fixture(scope="session")
def full_page(full, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    write_report(full, folder / "report.html", folder)
    return folder / "report.html"
