"""Indicator saturation in the structural model: an indicator at every date, and few that stay."""

from fsdash.methods import opinions
from fsdash.methods.method import Method
from fsdash.methods.saturation.analysis import run
from fsdash.methods.saturation.options import SaturationOptions
from fsdash.methods.saturation.schemes import first_detection, schemes
from fsdash.methods.saturation.views import forecasts, goodness
from fsdash.methods.toys import toy_series
from fsdash.progress import silent


def _warm() -> None:
    data = toy_series()
    forecasts(data, run(data, SaturationOptions(period=4), silent), silent)


METHOD = Method(
    title="Indicator saturation",
    summary="Try an outlier and a level shift at every date, and keep those that hold.",
    options=SaturationOptions,
    run=run,
    suits=lambda data: bool(data.numeric_columns),
    warm=_warm,
    tabs={
        "Saturation": ("series", "indicators", "effects", "events", "goodness", "forecasts"),
        "Three schemes": ("schemes", "first_detection"),
        "Second opinions": ("agreement", "probabilities", "sizes"),
    },
    views={
        "goodness": goodness,
        "forecasts": forecasts,
        "schemes": schemes,
        "first_detection": first_detection,
        "series": opinions.series,
        "patches": opinions.patches,
    },
)
