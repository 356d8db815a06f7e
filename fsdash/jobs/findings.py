"""The worker's side of screening: analyse a few series and keep what ranks them."""

from collections.abc import Sequence

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.progress import Progress

UNEXPECTED = (
    "The analysis failed through a fault in fsdash. Try other options; the log has details."
)


def examine(parts: Sequence[Dataset], options: Tree, progress: Progress) -> list[Tree]:
    raise NotImplementedError
