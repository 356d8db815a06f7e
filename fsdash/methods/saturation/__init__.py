"""The saturation method."""

from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.method import Method
from fsdash.methods.saturation.options import SaturationOptions
from fsdash.methods.result import Result
from fsdash.progress import Progress


def run(data: Dataset, options: SaturationOptions, progress: Progress) -> Result:
    raise InputError("The method saturation is not available yet. Use series.")


METHOD = Method(
    "Saturation",
    "A second opinion",
    SaturationOptions,
    run,
    lambda data: False,
    lambda: None,
    {"Events": ("events",)},
)
