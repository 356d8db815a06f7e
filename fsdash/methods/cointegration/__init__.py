"""The forward search in a cointegrated vector autoregression."""

from fsdash.methods.cointegration.analysis import envelopes, run
from fsdash.methods.cointegration.options import CointegrationOptions
from fsdash.methods.method import Method
from fsdash.methods.multivariate.table import has_several_columns
from fsdash.methods.toys import toy_table
from fsdash.progress import silent

METHOD = Method(
    title="Cointegration",
    summary="Periods when series that move together break step, and how they sway the tests.",
    options=CointegrationOptions,
    run=run,
    suits=has_several_columns,
    warm=lambda: run(toy_table(), CointegrationOptions(), silent),
    tabs={
        "Search": (
            "system",
            "trajectories",
            "residuals",
            "weights",
            "contributions",
            "rank",
            "entry",
            "events",
            "table",
        ),
        "Tests": ("model_tests", "system"),
    },
    envelopes=envelopes,
)
