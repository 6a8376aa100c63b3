"""Every table of a study, declared once.

The declarations decide which rows a partition sees, when a job reruns, what a step may write, what
a bundle holds, and what the manual says of each result file. Snakemake imports them at each start,
so only `tables.io` imports pandas.
"""

from skewlab.tables.base import Table
from skewlab.tables.case_study import *
from skewlab.tables.cleaning import *
from skewlab.tables.diagnostics import *
from skewlab.tables.earnings import *
from skewlab.tables.evaluation import *
from skewlab.tables.inputs import *
from skewlab.tables.outcomes import *
from skewlab.tables.pricing import *
from skewlab.tables.windows import *
from skewlab.tables.workflow import *

PUBLISHED: dict[str, Table] = {
    table.name: table
    for table in list(globals().values())
    if isinstance(table, Table) and table.published
}
