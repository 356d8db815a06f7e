"""Many data sets at once: what is kept of each analysis, and what they say together.

`fsdash.jobs.sweep` runs the analyses.
"""

from fsdash.methods.screening.findings import Screener
from fsdash.methods.screening.regressions import REGRESSIONS
from fsdash.methods.screening.series import SERIES

SCREENERS: dict[str, Screener] = {"series": SERIES, "regression": REGRESSIONS}
