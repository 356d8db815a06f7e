"""Groups, from forward searches with random starts."""

from fsdash.methods.clusters.analysis import run
from fsdash.methods.method import Method
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.multivariate.table import has_several_columns
from fsdash.methods.toys import toy_table
from fsdash.progress import silent

METHOD = Method(
    title="Clusters",
    summary="How many groups the rows fall into, and which rows fit none of them.",
    options=TableOptions,
    run=run,
    suits=has_several_columns,
    warm=lambda: run(toy_table(), TableOptions(), silent),
    tabs={"Search": ("random_starts", "scatter_matrix", "groups", "contributions")},
)
