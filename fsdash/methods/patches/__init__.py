"""Gibbs sampling for outliers that come in patches, in an autoregression."""

from fsdash.methods import opinions
from fsdash.methods.method import Method
from fsdash.methods.patches.analysis import run
from fsdash.methods.patches.options import PatchOptions
from fsdash.methods.toys import toy_series
from fsdash.progress import silent

METHOD = Method(
    title="Outlier patches",
    summary="The probability that each observation is an outlier, even in a run of them.",
    options=PatchOptions,
    run=run,
    suits=lambda data: bool(data.numeric_columns),
    warm=lambda: run(toy_series(), PatchOptions(period=4, seasonal=True), silent),
    tabs={
        "Patches": ("series", "probabilities", "sizes", "ar_residuals", "ar_parameters", "events"),
        "Second opinions": ("agreement", "indicators", "effects"),
    },
    views={"series": opinions.series, "saturation": opinions.saturation},
)
