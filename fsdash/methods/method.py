"""What a method declares about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Result
from fsdash.progress import Progress

Options = TypeVar("Options")

View = Callable[[Dataset, Result, Progress], Tree | Result]
"""A costlier look at a finished analysis, computed when asked for."""


@dataclass(frozen=True)
class Method(Generic[Options]):
    """Each module of `fsdash.methods.NAMES` has one, called METHOD."""

    title: str  # in the page's menu
    summary: str  # one line on what it is for
    options: type[Options]
    run: Callable[[Dataset, Options, Progress], Result]
    suits: Callable[[Dataset], bool]  # whether the page offers it for these data
    warm: Callable[[], object]  # runs every kernel once, on a tiny problem
    tabs: Mapping[str, tuple[str, ...]]  # tab title: modules of `fsdash.web.panels`, in order
    views: Mapping[str, View] = field(default_factory=dict)
    # The search's envelopes as they would be for a sample of n units, aligned with its steps.
    envelopes: Callable[[Result, int], dict[str, FloatArray]] | None = None
