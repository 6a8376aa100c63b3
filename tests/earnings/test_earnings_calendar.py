import numpy as np
import pandas as pd
import pytest

from skewlab.estimation.earnings import EarningsCalendar
from skewlab.estimation.earnings_schedule import complete_schedule, day_numbers
from skewlab.ingest.earnings import build_earnings_calendar
from tests.support.earnings import VOLATILITY, history


def listed(dates, time=None, known_from=None, estimated=False):
    rows = pd.DataFrame({"ticker": "XYZ", "date": pd.to_datetime(dates), "time": time})
    return rows.assign(estimated=estimated, known_from=pd.to_datetime(known_from or pd.NaT))


def tables(days=900, jump=0.08, seed=0, time="after"):
    dates, values, rows, reactions = history(days, jump, seed, time)
    returns = pd.DataFrame({"ticker": "XYZ", "date": dates[:days], "log_return": values})
    return listed(rows["date"], time), returns, reactions[reactions < days]


def at_the_end(rows, returns):
    return EarningsCalendar(rows, returns).as_of("XYZ", returns["date"].max())


def schedule_of(rows, until):
    schedule = complete_schedule(rows, day_numbers(pd.Timestamp(until)))
    dates = schedule.day.astype("datetime64[D]").astype(str)
    return dict(zip(dates.tolist(), schedule.projected.tolist(), strict=True))


@pytest.mark.parametrize("time", ["before", "after"])
@pytest.mark.parametrize("stated", [True, False])
def test_the_days_of_the_jumps_are_found_with_or_without_a_time(time, stated):
    for seed in range(5):
        rows, returns, reactions = tables(seed=seed, time=time)
        known = at_the_end(rows if stated else rows.assign(time=None), returns)
        assert np.flatnonzero(~known.is_ordinary).tolist() == reactions.tolist()


@pytest.mark.parametrize("jump", [0.0, 0.03, 0.08])
def test_past_announcements_give_back_their_variance(jump):
    estimates = []
    for seed in range(150):
        rows, returns, _ = tables(jump=jump, seed=seed)
        known = at_the_end(rows.assign(time=None), returns)
        estimates.append((known.jump_variance, known.ordinary_variance))
    jumps, ordinary = np.mean(estimates, axis=0)
    daily = VOLATILITY**2 / 252
    assert jumps == pytest.approx(jump**2, rel=0.1, abs=0.4 * daily)
    assert ordinary == pytest.approx(daily, rel=0.03)


def test_a_date_is_known_in_advance_and_its_return_is_not():
    rows, returns, reactions = tables()
    rows, eve = rows.assign(time=None), reactions[-1] - 1
    date = returns["date"][eve]
    crashed = returns.assign(log_return=returns["log_return"].mask(returns.index > eve, -0.5))
    views = [
        EarningsCalendar(rows, table).as_of("XYZ", date)
        for table in (returns, crashed, returns[: eve + 1])
    ]
    for view in views[1:]:
        np.testing.assert_equal(tuple(view), tuple(views[0]))
    today = day_numbers(date)
    assert views[0].count_between(today, today + np.array([0, 4])).tolist() == [0, 1]


def test_missing_and_later_announcements_repeat_the_year_before():
    rows = listed(["2023-02-02", "2023-05-04", "2023-08-03", "2023-11-02", "2024-05-02"])
    projected = [day for day, guess in schedule_of(rows, "2024-10-01").items() if guess]
    assert projected == ["2024-02-01", "2024-08-01", "2024-10-31"]


def test_a_late_annual_report_is_no_missing_quarter_and_half_years_stay_half_years():
    late = listed(["2023-08-01", "2023-11-01", "2024-03-15", "2024-05-01"])
    assert not any(schedule_of(late, "2024-05-01").values())
    halves = listed(["2022-02-10", "2022-08-11", "2023-02-09", "2023-08-10"])
    assert list(schedule_of(halves, "2024-01-01"))[4:] == ["2024-02-08"]


def test_a_missing_quarters_jump_is_no_ordinary_day_and_no_evidence_of_size():
    rows, returns, reactions = tables()
    returns.loc[reactions[-2], "log_return"] = 0.3
    known = at_the_end(rows.drop(index=len(reactions) - 2), returns)
    assert np.flatnonzero(~known.is_ordinary).tolist() == reactions.tolist()
    assert np.nanmax(known.log_return) < 0.3


def test_a_snapshots_date_counts_from_its_day_on_and_yields_to_later_news():
    rows = pd.concat(
        [
            listed(["2024-02-01"], "after", known_from="2024-01-02"),
            listed(["2024-04-25"], known_from="2024-02-05", estimated=True),
            listed(["2024-05-02"], "after", known_from="2024-04-10"),
        ]
    )
    dates = pd.bdate_range("2023-01-02", "2024-06-01")
    calendar = EarningsCalendar(
        rows, pd.DataFrame({"ticker": "XYZ", "date": dates, "log_return": 0.01})
    )

    def second(date):
        known = calendar.as_of("XYZ", pd.Timestamp(date))
        return str(known.day[1].astype("datetime64[D]")), known.projected[1]

    assert calendar.as_of("XYZ", pd.Timestamp("2023-12-29")) is None
    assert second("2024-04-09") == ("2024-04-25", True)
    assert second("2024-04-10") == ("2024-05-02", False)
    assert "2024-05-02" not in schedule_of(pd.concat([rows, listed(["2024-04-30"])]), "2024-06-01")


def test_rows_of_one_announcement_are_merged_and_contradictions_are_counted():
    dates = ["2024-02-01", "2024-02-01", "2024-04-25", "2024-05-02", "2024-08-01"]
    rows = listed(dates, [None, "after", None, None, None])[["ticker", "date", "time"]]
    calendar, warnings = build_earnings_calendar(rows, None, chains=[])
    assert calendar["date"].astype(str).tolist() == ["2024-02-01", "2024-05-02", "2024-08-01"]
    assert calendar["time"][0] == "after"
    assert "left out 1 row" in warnings["message"].item()
    assert "XYZ 2024-04-25" in warnings["message"].item()


def test_a_decisive_move_sets_a_missing_time_and_only_questions_a_stated_one():
    rows, returns, reactions = tables(time="after")
    early = reactions[-2] - 1
    returns.loc[[early, early + 1], "log_return"] = -0.2, 0.01
    inferred, stated = at_the_end(rows.assign(time=None), returns), at_the_end(rows, returns)
    assert inferred.is_ordinary[[early, early + 1]].tolist() == [False, True]
    assert stated.is_ordinary[[early, early + 1]].tolist() == [True, False]
    assert np.flatnonzero(stated.mistimed).tolist() == [len(reactions) - 2]
    assert not inferred.mistimed.any()
