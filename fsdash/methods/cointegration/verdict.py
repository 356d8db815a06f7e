"""The findings in a cointegrated system, in plain words."""

from collections.abc import Sequence

from fsdash.methods.cointegration.design import Design
from fsdash.methods.result import EVENT_KINDS, Event
from fsdash.methods.sentences import misfits
from fsdash.wording import counted

ECHO = (
    "A one-off outlier shows at its own date and again just after, when the series returns and "
    "the odd value is among the lags."
)
_MANY = 0.15


def verdict(
    labels: Sequence[str],
    design: Design,
    outliers: list[int],
    events: list[Event],
    ranks: tuple[int, int],
) -> list[str]:
    """`ranks` are what the trace test says with the outliers and without them."""
    n, shared = int(design.eligible.sum()), _relations(ranks[0], design.system.p)
    assumed = (
        []
        if design.rank == ranks[0]
        else [f"The search assumed {counted(design.rank, 'relation')}."]
    )
    if not outliers:
        return [f"No outliers among the {n:,} periods.", f"{shared}.", *assumed]
    count, first = len(outliers), events[0]
    sentences = [
        misfits(labels, outliers, n, "periods"),
        f"The {'cause' if len(events) == 1 else 'strongest'} is a {EVENT_KINDS[first.kind]} "
        f"at {labels[first.start - 1]} ({first.effect}).",
    ]
    if any(event.kind == "additive" and event.start + 1 in outliers for event in events):
        sentences.append(ECHO)
    them = "the outlier" if count == 1 else "the outliers"
    without = f"with or without {them}"
    if ranks[0] != ranks[1]:
        without = f"but {ranks[1] or 'none'} without {them}"
    sentences += [f"{shared}, {without}.", *assumed]
    if count > _MANY * n:
        sentences.append("So many suggest a change of regime, or a calmer and a wilder era.")
    return sentences


def _relations(rank: int, p: int) -> str:
    found = counted(rank, "long-run relation") if rank else "no long-run relation"
    return f"The {p} series share {found}{' (none of them wanders)' * (rank == p)}"
