"""Volume, size, exercise and settlement."""

import pytest

from skewlab.sources.files import read_chain

FACTS = {"ticker": "Z", "date": "2024-03-14", "expiry": "2024-06-21"}


def test_terms_come_from_their_columns(write, rows):
    text = """
        cp_flag,strike,bid,ask,volume,contract_size,exercise_style,am_settlement
        C,50,1,2,7,100,E,1
        P,50,1,2,0,-99,A,0
        P,55,1,2,3,150,?,
    """
    quotes = read_chain(write(text), **FACTS)
    assert rows(quotes, "volume contract_size exercise settlement exchange") == [
        (7, 100, "european", "am", ""),
        (0, None, "american", "pm", ""),
        (3, 150, "", "", ""),
    ]


@pytest.mark.parametrize(
    ("header", "cells", "volumes"),
    [
        ("Volume", ["1,200", "-"], [1200, 0]),
        ("Volume", ["5", ""], [5, 0]),
        ("Volume", ["", ""], [None, None]),
        ("Volume", ["1.2K", "halted"], [1200, None]),
        ("Vol", ["12", "0"], [12, 0]),
        ("Vol", ["0.253", "0.261"], [None, None]),
    ],
)
def test_volumes(write, rows, header, cells, volumes):
    text = f"kind,strike,close,{header}\n" + "".join(f'C,50,1.5,"{cell}"\n' for cell in cells)
    assert rows(read_chain(write(text), **FACTS), "volume") == [(volume,) for volume in volumes]


def test_each_side_has_its_own_volume(write, rows):
    text = "Calls;;;;Puts\nVolume;Bid;Ask;Strike;Bid;Ask;Volume\n1.000;1,5;2;50;3;4;7\n"
    assert rows(read_chain(write(text), **FACTS), "kind volume") == [("call", 1000), ("put", 7)]
