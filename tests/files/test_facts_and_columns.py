import subprocess
import sys
from datetime import date

import pytest
import yaml

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_chain, read_closes, read_rates

BARE = "type,strike,bid,ask\nC,50,1,2\n"
FULL = (
    "ticker,date,expiry,type,strike,bid,ask,spot\n^SPX,2024-03-14,2024-06-21,C,50,1,2,54.200001\n"
)
FOREIGN = "Wert,Tag,Ende,Seite,Basis,Kauf,Verkauf\nZZZ,2024-03-14,2024-06-21,C,50,1,2\n"
MAPPING = {"ticker": "Wert", "date": "Tag", "expiry": "Ende", "kind": "Seite", "strike": "Basis"}
MAPPING |= {"bid": "Kauf", "ask": "Verkauf"}


def test_facts_fill_what_the_file_lacks(write, rows):
    facts = {"ticker": "brk/b", "date": date(2024, 3, 14), "expiry": "21 Jun 2024", "spot": "54.2"}
    assert rows(read_chain(str(write(BARE)), **facts), "ticker date expiry spot") == [
        ("BRK-B", "2024-03-14", "2024-06-21", 54.2)
    ]


def test_the_lines_shown_for_missing_facts_mend_the_error(write):
    path = write(BARE, "my chain: 1.csv")
    with pytest.raises(InputError) as caught:
        read_chain(path, ticker="ZZZ")
    (item,) = yaml.safe_load(str(caught.value).split("\n\n")[1])["chains"]
    assert set(item) == {"path", "ticker", "date", "expiry"}
    with pytest.raises(InputError, match="'YYYY-MM-DD' is not understood"):
        read_chain(**item)
    assert len(read_chain(**item | {"date": "2024-03-14", "expiry": "2024-06-21"})) == 1


@pytest.mark.filterwarnings("error")
def test_a_date_before_the_files_trades_is_doubted(write):
    path = write(
        "contractSymbol,lastTradeDate,bid,ask\n"
        "ZZZ240621C00050000,2024-03-01 15:00:00+00:00,1,2\n"
        "ZZZ240621C00055000,2024-03-15 00:10:00+00:00,1,2\n"
    )
    assert len(read_chain(path, date="2024-03-14")) == 2
    with pytest.warns(UserWarning, match="of 2024-03-13, but holds a trade of 2024-03-15"):
        assert len(read_chain(path, date="2024-03-13")) == 2
    assert "holds a trade of 2024-03-15" in describe_file(path, date="2024-03-13")


@pytest.mark.parametrize(
    "fact", [{"ticker": "AAPL"}, {"date": "2024-03-15"}, {"expiry": "2024-06-20"}, {"spot": 55}]
)
def test_a_fact_that_contradicts_a_column_is_refused(write, fact):
    with pytest.raises(InputError, match=f"line 2: the file gives the {next(iter(fact))} as"):
        read_chain(write(FULL), **fact)


def test_a_fact_that_agrees_leaves_the_column(write, rows):
    quotes = read_chain(write(FULL), ticker="SPX", date="2024-03-14", spot=54.2)
    assert rows(quotes, "ticker spot") == [("^SPX", 54.200001)]


def test_one_spot_does_not_serve_two_days(write):
    path = write("date,symbol,bid,ask\n2024-03-14,Z240621C50,1,2\n2024-03-15,Z240621C50,1,2\n")
    with pytest.raises(InputError, match="one spot of 54 cannot be right for all"):
        read_chain(path, spot=54)


def test_a_fact_outranks_the_name(write, rows):
    path = write(BARE, "zzz-options-exp-2024-06-21-monthly-03-16-2024.csv")
    quotes = read_chain(path, date="2024-03-15", ticker="YYY")
    assert rows(quotes, "ticker date expiry") == [("YYY", "2024-03-15", "2024-06-21")]


def test_a_date_in_the_name_that_may_be_the_expiry_is_not_the_quote_date(write):
    path = write("contractSymbol,bid,ask\nZZZ240621C00050000,1,2\n", "ZZZ_2024-06-21.csv")
    with pytest.raises(InputError, match="does not give the date"):
        read_chain(path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tickr": "A"}, "Did you mean 'ticker'"),
        ({"date": "03/04/2024"}, "Write it like `date: 2024"),
        ({"spot": -1}, "Write it like `spot: "),
        ({"ticker": "../a"}, "Write it like `ticker: "),
        ({"columns": {"strik": "K"}}, "Did you mean 'strike'"),
        ({"reading": {"date_ordr": "dmy"}}, "Did you mean 'date_order'"),
        ({"reading": {"decimal": ";"}}, "'decimal'"),
    ],
)
def test_wrong_arguments_are_named(write, arguments, message):
    with pytest.raises(InputError, match=message):
        read_chain(write(FULL), **arguments)


def test_one_mapping_serves_all_three_kinds_of_file(write):
    columns = MAPPING | {"close": "Ende des Tages", "rate": "Satz"}
    closes = write("Date,Ende des Tages\n2024-03-14,5\n", "closes.csv")
    rates = write("Date,Satz\n2024-03-14,5\n", "rates.csv")
    assert read_chain(write(FOREIGN), columns=columns)["ask"][0] == 2
    assert read_closes(closes, columns=columns)["close"][0] == 5
    assert read_rates(rates, columns=columns)["rate"][0] == 0.05


@pytest.mark.parametrize("typo", [{"bid": "Kauff"}, {"date": "Tagg"}, {"ticker": "Name"}])
def test_a_mistyped_header_is_named(write, typo):
    with pytest.raises(InputError, match=f"no column '{next(iter(typo.values()))}'"):
        read_chain(write(FOREIGN), columns=MAPPING | typo)


def test_a_mistyped_date_does_not_fall_back_on_another_date(write, rows):
    path = write("Date,Settled on,Close\n2024-03-14,2024-03-15,5\n")
    with pytest.raises(InputError, match="Did you mean 'Settled on'"):
        read_closes(path, columns={"date": "Setled on"})
    closes = read_closes(path, columns={"date": "Date", "close_date": "Settled on"})
    assert rows(closes, "date") == [("2024-03-15",)]


def test_the_vocabulary_needs_no_pandas():
    code = "import sys, skewlab.sources.files.layout.vocabulary; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (FULL, ["option chain", "^SPX", "2024-03-14", "kind    'type'", "54.200001"]),
        (BARE, ["option chain", "Quotes:   1", "chains:\n  - path: "]),
        ("Date;Close\n13/03/2024;5,5\n", ["closes", "semicolons", "decimal comma", "day first"]),
        ("Date,AAA,BBB\n2024-03-14,1,2\n", ["closes", "AAA, BBB"]),
        ("DATE,DTB3\n2024-03-14,5.2\n", ["interest rates", "percent", "discount rate"]),
    ],
)
def test_description(write, text, phrases):
    description = describe_file(write(text))
    assert [phrase for phrase in phrases if phrase not in description] == []
