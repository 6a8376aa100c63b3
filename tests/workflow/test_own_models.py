"""A user's own model, from its file to a reviewer's rerun."""

import pytest

import skewlab
from tests.support.study import Folder

MARKED_UP = """
from skewlab.models.base import Model
from skewlab.models.black import black_scholes


def price(contracts, volatility, skewness, kurtosis):
    return black_scholes(contracts, volatility) * 1.5


MINE = Model("mine", "<Mine>", "Half as much again.", "corrected", price)
"""


def test_a_model_file_reruns_what_it_should_and_travels_only_with_trust(small, tmp_path_factory):
    file = small.path / "mine.py"
    file.write_text(MARKED_UP.replace("* 1.5", "* 1.5 / nothing"))
    small.configure(model_files=["mine.py"], models=["bs", "bs_implied", "mine"])
    assert "mine.py, line 7: NameError" in small.snakemake(ok=False).stdout.splitlines()[-1]

    file.write_text(MARKED_UP)
    jobs = small.jobs()
    assert not any(job.startswith(("chains", "quotes", "fits", "moments")) for job in jobs)
    result = skewlab.load_study(small.results)
    assert list(result.prices["mine"]) == pytest.approx(list(1.5 * result.prices["bs"]))
    one = result.prices.iloc[-1]
    assert result.price("mine", **one[["date", "expiry", "strike", "kind"]]) == one["mine"]
    assert "&lt;Mine&gt;" in (small.results / "report.html").read_text("utf-8")

    reviewer = Folder(tmp_path_factory.mktemp("reviewer"))
    small.skewlab("bundle", "study", "-o", reviewer.path / "b.zip")
    file.unlink()
    refused = reviewer.skewlab("reproduce", "b.zip", ok=False)
    assert (refused.returncode, "--trust-code" in refused.stdout) == (2, True)
    assert not list(reviewer.path.glob("reproduced-*"))
    assert "Reproduced: all" in reviewer.skewlab("reproduce", "b.zip", "--trust-code").stdout
