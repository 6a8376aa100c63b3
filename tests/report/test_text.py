from skewlab import formatting
from skewlab.report.latex import escape


def test_numbers_and_lists():
    assert [formatting.format_significant(x) for x in (0.012345, 12345.6, 0)] == [
        "0.0123",
        "12,346",
        "0",
    ]
    assert formatting.format_fixed(-0.001) == "0.00"
    assert formatting.format_list("ABCD", most=2) == "A, B and 2 more"


def test_latex_escapes_commands_also_in_disguise():
    assert (
        escape("\\input{^_é}\N{FULLWIDTH PERCENT SIGN}")
        == r"\textbackslash{}input\{\textasciicircum{}\_e\}\%"
    )
