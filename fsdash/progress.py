"""How long computations say where they are."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done, 0 to 1, and a few words on the current stage."""


def silent(share: float, stage: str) -> None:
    """Report to nobody."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """Let one stage report 0 to 1 while the whole runs from start to end."""
    return lambda share, stage: progress(start + share * (end - start), stage)
