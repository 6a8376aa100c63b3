"""What `inspect` offers for a file that it does not understand."""

import pytest
import yaml

from skewlab.errors import InputError
from skewlab.sources.files import describe_file, read_chain, read_closes

FOREIGN = "Aktie;Ende;Tag;Sorte;Umsatz;Basis;Kauf;Verkauf;Stand\n" + "".join(
    f"ZZZ;21.06.2024;14.03.2024;{kind};{volume};{strike};{bid};{bid},5;101\n"
    for kind, volume, strike, bid in [
        *[("V", 5, 90, 2), ("V", 80, 100, 5), ("V", 3, 110, 11)],
        *[("K", 9, 90, 13), ("K", 70, 100, 6), ("K", 1, 110, 3)],
    ]
)


def pasted(path):
    with pytest.raises(InputError) as fault:
        describe_file(path)
    return yaml.safe_load(str(fault.value).partition("paste into the config:")[2])


def test_the_guessed_block_reads_the_chain(write, rows):
    path = write(FOREIGN)
    with pytest.raises(InputError):
        read_chain(path)
    quotes = read_chain(path, **pasted(path))
    assert rows(quotes[:1], "ticker date expiry kind strike bid ask spot") == [
        ("ZZZ", "2024-03-14", "2024-06-21", "put", 90, 2, 2.5, 101)
    ]


def test_the_guessed_block_reads_the_closes(write):
    path = write("Date,Open,High,Schlusswert\n2024-03-14,1,3,2\n2024-03-15,2,4,3\n")
    assert list(read_closes(path, **pasted(path))["close"]) == [2, 3]


def test_mapped_values(write, rows):
    path = write("ticker,type,strike,close,style\n上证,1,5,1,EU-style\n上证,-1,5,2,EU-style\n")
    words = {
        "kind": {1: "call", -1: "put"},
        "ticker": {"上证": "510050"},
        "exercise": {"EU-style": "european"},
    }
    quotes = read_chain(path, reading={"values": words}, date="2024-03-14", expiry="2024-06-21")
    assert rows(quotes, "ticker kind exercise") == [
        ("510050", "call", "european"),
        ("510050", "put", "european"),
    ]


def test_known_words_for_the_kind_outrank_another_column_of_two(write):
    text = "Aktie;Markt;Ende;Tag;Sorte;Basis;Kauf;Verkauf\n" + "".join(
        f"ZZZ;{venue};21.06.2024;14.03.2024;call;{strike};{bid};{bid},5\n"
        for venue, strike, bid in [("x1", 90, 13), ("x2", 100, 6), ("x2", 110, 3)]
    )
    assert pasted(write(text))["columns"]["kind"] == "Sorte"


def test_nothing_is_guessed_for_a_fact_that_no_column_holds(write):
    path = write("""
        contractSymbol,lastTradeDate,strike,bid,ask,inTheMoney,contractSize,currency,exDividend
        ZZZ240621C00050000,2024-03-01 15:00:00+00:00,50,5,6,True,REGULAR,USD,2024-02-09
        ZZZ240621C00055000,2024-03-01 15:00:00+00:00,55,2,3,False,REGULAR,USD,2024-02-09
    """)
    description = describe_file(path)
    assert "does not give the date" in description
    assert "guesses" not in description


def test_a_column_is_not_guessed_unless_its_values_fit(write):
    text = "K,Market,Checked,Unit,Noted\n" + "".join(
        f"{strike},{price},{flag},USD,2024-03-14\n"
        for strike, price, flag in [(90, 1, "x"), (95, 2, "y"), (100, 4, "x"), (105, 7, "y")]
    )
    assert "guesses" not in describe_file(write(text))


def test_a_lone_date_beside_symbols_is_offered(write, rows):
    path = write("option,Stichtag,bid,ask\nZZZ240621C00050000,2024-03-14,1,2\n")
    settings = yaml.safe_load(describe_file(path).partition("paste into the config:")[2])
    assert rows(read_chain(path, **settings), "date") == [("2024-03-14",)]


def test_a_single_price_is_offered_as_the_price(write):
    path = write("No,K,Harga\n1,50,1.5\n2,55,2.25\n3,60,4.1\n", "puts.csv")
    facts = {"ticker": "Z", "date": "2024-03-14", "expiry": "2024-06-21"}
    with pytest.raises(InputError, match=r"columns: \{price: HEADER\}"):
        read_chain(path, **facts)
    assert list(read_chain(path, **pasted(path), **facts)["price"]) == [1.5, 2.25, 4.1]
