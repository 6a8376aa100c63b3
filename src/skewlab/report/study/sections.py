"""List the folded sections that follow the questions in a study's report, in order."""

from collections.abc import Callable

from markupsafe import Markup

from skewlab.report.outcomes.compose import outcomes_section
from skewlab.report.page import Page
from skewlab.report.study.earnings import earnings_section
from skewlab.report.study.view import View
from skewlab.report.study.windows import windows_section

# A section returns the HTML that goes under its title, or nothing if the study has nothing for it.
Section = Callable[[Page, View], Markup]

# Each entry is the section's id on the page, its title, and the function that writes it.
SECTIONS: list[tuple[str, str, Section]] = [
    ("windows", "Does the result depend on the window of returns?", windows_section),
    ("earnings", "Earnings announcements", earnings_section),
    ("outcomes", "Do the models forecast the prices that followed?", outcomes_section),
]
