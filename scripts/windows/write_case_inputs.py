"""Write one day's made-up quotes of three stocks, and their closes, into the given folder."""

import sys
from pathlib import Path

from tests.support.made_up import write_inputs

write_inputs(Path(sys.argv[1]), tickers=("AAA", "BBB", "CCC"))
