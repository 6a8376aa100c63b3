"""`reproduce` names the correction that explains how an earlier release's results differ."""

import pandas as pd
import pytest

from skewlab.bundles.comparing import Tolerance, differences
from skewlab.bundles.corrections import applicable_corrections
from tests.faults.test_faults import study

DAY = pd.Timedelta(days=1)


def write(folder, result, **changes):
    (folder / "prices").mkdir(parents=True)
    result.prices.assign(**changes).to_parquet(folder / "prices/part.parquet")
    for name in ("dropped", "warnings"):
        result.table(name).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("name", "earlier_release", "titles"),
    [
        ("clean", {}, []),
        ("saturday-expiry", {"expiry": lambda it: it["expiry"] + DAY}, ["Expiry dates"]),
        ("deribit-hours", {"years": 8 / 365}, ["Hours to expiry"]),
        ("intraday-one-day", {}, ["Several snapshots in a day"]),
        ("unpaired-expiry", {"forward_source": "spot"}, ["Forwards with few or no pairs"]),
        (
            "lone-special-calls",
            {"forward_source": "dividends", "forward": 90.38},
            ["Special dividends"],
        ),
    ],
)
def test_each_correction_is_known_by_its_sign(name, earlier_release, titles, tmp_path):
    result = study(name, models="bs")
    then, now = write(tmp_path / "then", result, **earlier_release), write(tmp_path / "now", result)
    differing = {("prices", it.column) for it in differences(then, now, "prices", Tolerance(1e-9))}
    assert [it.title for it in applicable_corrections("0.2.0", then, now, differing)] == titles
