"""The forward search by Mahalanobis distances."""

from fsdash.methods.method import Method
from fsdash.methods.multivariate.analysis import envelopes, run
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.multivariate.skew import fans
from fsdash.methods.multivariate.table import has_several_columns
from fsdash.methods.toys import toy_table
from fsdash.progress import silent

METHOD = Method(
    title="Several variables",
    summary="Rows that lie far from the others when all columns are taken together.",
    options=TableOptions,
    run=run,
    suits=has_several_columns,
    warm=lambda: run(toy_table(), TableOptions(), silent),
    tabs={
        "Search": (
            "scatter_matrix",
            "contributions",
            "trajectories",
            "residuals",
            "entry",
            "parameters",
            "events",
            "table",
        ),
        "Model choice": ("column_fans", "scatter_matrix"),
    },
    views={"fan": fans},
    envelopes=envelopes,
)
