"""Differences in rounding that were seen between Linux and Windows."""

import pandas as pd
import pytest

from skewlab.bundles.comparing import Tolerance


@pytest.mark.parametrize(
    ("column", "delicate", "is_allowed"),
    [("p_adjusted", ("snp",), True), ("p_adjusted", (), False), ("p_value", ("snp",), False)],
)
def test_an_adjusted_p_value_may_move_with_another_models_fit(column, delicate, is_allowed):
    tolerance = Tolerance(1e-6, fitted=("gc4",), delicate=delicate)
    allowed = tolerance.allows(pd.Series([2e-4], name=column), pd.DataFrame({"model": ["gc4"]}))
    assert allowed.tolist() == [is_allowed]
