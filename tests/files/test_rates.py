from math import log

import pytest

from skewlab.errors import InputError
from skewlab.sources.files import read_rates

BOND = 2 * log(1 + 0.05 / 2)
BILL = -log(1 - 0.05 * 91 / 360) / (91 / 365)
OVERNIGHT = 365 * log(1 + 0.05 / 360)


@pytest.mark.parametrize(
    ("name", "header", "cells", "years", "rate"),
    [
        ("a.csv", "observation_date,DGS3MO", "5.00", 0.25, BOND),
        ("a.csv", "DATE,DGS10", "5", 10, BOND),
        ("DGS6MO.csv", "DATE,VALUE", "5", 0.5, BOND),
        ("a.csv", "DATE,DTB3", "5", 91 / 365, BILL),
        (
            "a.csv",
            "Date,13 WEEKS BANK DISCOUNT,13 WEEKS COUPON EQUIVALENT",
            "5,5.1",
            91 / 365,
            BILL,
        ),
        ("^IRX.csv", "Date,Open,Close", "4,5.000", 91 / 365, BILL),
        ("a.csv", "Price,Close\nTicker,^IRX\nDate,", "5", 91 / 365, BILL),
        ("a.csv", "DATE,SOFR", "5", 1 / 365, OVERNIGHT),
        ("a.csv", "Effective Date,Rate Type,Rate (%)", "EFFR,5", 1 / 365, OVERNIGHT),
        ("a.csv", "date,days,rate", "73,5", 0.2, 0.05),
        ("a.csv", "date,years,rate", "0.125,0.05", 0.125, 0.05),
        ("a.csv", "date,tenor,rate", "6M,5%", 0.5, 0.05),
        ("a.csv", "date,rate", "0.05", None, 0.05),
        ("a.csv", "date,rate (%)", "0.05", None, 0.0005),
        ("a.csv", "date,rate", "-0.5%", None, -0.005),
    ],
)
def test_each_convention(write, rows, name, header, cells, years, rate):
    rates = read_rates(write(f"{header}\n2024-03-14,{cells}\n", name))
    assert rows(rates, "years") == [pytest.approx((years,))]
    assert rates["rate"][0] == pytest.approx(rate, rel=1e-12)


def test_a_curve_is_long_and_sorted_and_holidays_give_no_rows(write, rows):
    path = write("""
        Date,"2 Yr","1.5 Month"
        03/15/2024,4.5,
        03/14/2024,4.4,5.3
        03/13/2024,.,N/A
        """)
    assert rows(read_rates(path), "date years") == [
        ("2024-03-14", 0.125),
        ("2024-03-14", 2),
        ("2024-03-15", 2),
    ]


def test_freds_rates_near_zero_are_still_percent(write):
    rates = read_rates(write("DATE,DGS3MO\n2021-03-15,0.04\n"))
    assert rates["rate"][0] == pytest.approx(0.0004, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "quoted"),
    [
        ("date,rate\n2024-03-14,0.5", 0.5),
        ("date,rate\n2021-03-15,0.05", 0.05),
        ("DATE,DGS3MO\n2024-03-14,0.05", 0.05),
    ],
)
def test_a_unit_in_doubt_names_the_setting(write, text, quoted):
    with pytest.raises(InputError, match="rate_unit: percent"):
        read_rates(write(text))
    for unit, scale in (("percent", 100), ("decimal", 1)):
        rates = read_rates(write(text), reading={"rate_unit": unit})
        assert rates["rate"][0] == pytest.approx(quoted / scale, rel=0.02)


def test_the_convention_can_be_set(write):
    path = write("date,rate\n2024-03-14,5\n")
    assert read_rates(path, reading={"rate_convention": "bond"})["rate"][0] == pytest.approx(BOND)
    with pytest.raises(InputError, match="needs its maturity"):
        read_rates(path, reading={"rate_convention": "discount"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,rate\n2024-03-14,525", "line 2.*not between"),
        ("date,rate\n2024-03-14,5.2\n2024-03-15,0.052", "line 3.*hundredfold"),
        ("date,rate\n2024-03-14,5.2\n,5.3", "line 3.*no date"),
        ("date,maturity,rate\n2024-03-14,30,5.2", "has no unit"),
        ("date,days,rate\n2024-03-14,,5.2", "no maturity"),
        ("Date,Close\n2024-03-14,52.1", "no column for a rate"),
        ("Date,Mkt-RF,RF\n20240314,0.5,0.021", "no column for a rate"),
        ("DATE,DGS3MO\n2024-03-14,", "no rates"),
    ],
)
def test_faults(write, text, message):
    with pytest.raises(InputError, match=message):
        read_rates(write(text))
