"""Check that CSV tables agree between two folders: compare_tables.py FOLDER FOLDER TABLE..."""

import sys
from pathlib import Path

import pandas as pd

TOLERANCE = 1e-9

first, second, *names = sys.argv[1:]
for name in names:
    tables = [pd.read_csv(Path(folder, name)) for folder in (first, second)]
    if tables[0].empty:
        sys.exit(f"{name} has no rows")
    pd.testing.assert_frame_equal(*tables, rtol=TOLERANCE, atol=TOLERANCE, obj=name)
    print(f"{name}: its {len(tables[0])} rows agree to {TOLERANCE:g}")
