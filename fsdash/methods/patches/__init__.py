"""The patches method."""

from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.method import Method
from fsdash.methods.patches.options import PatchOptions
from fsdash.methods.result import Result
from fsdash.progress import Progress


def run(data: Dataset, options: PatchOptions, progress: Progress) -> Result:
    raise InputError("The method patches is not available yet. Use series.")


METHOD = Method(
    "Patches",
    "A second opinion",
    PatchOptions,
    run,
    lambda data: False,
    lambda: None,
    {"Events": ("events",)},
)
