"""Sentences that the methods for tables share."""

from collections.abc import Sequence

from fsdash.arrays import BoolArray
from fsdash.errors import InputError
from fsdash.search.path import SearchPath
from fsdash.wording import name_rows


def coarse_steps(path: SearchPath) -> list[str]:
    """A note, if the search skipped steps."""
    if len(path.steps) > path.steps[-1] - path.steps[0]:
        return []
    return [
        "In so large a sample the search takes several units at a time early on, and one at a "
        "time near the end and around the last clean subset."
    ]


def copies_note(count: int) -> str:
    rows = "1 row is an exact copy" if count == 1 else f"{count:,} rows are exact copies"
    return (
        f"{rows} of earlier ones, which can raise false alarms. The search took each row once; "
        "copies share its verdict."
    )


def too_few_rows(needs: str, complete: BoolArray, excluded: BoolArray, remedy: str) -> InputError:
    """The refusal of a short table, which says where its rows went."""
    counts = {
        "with missing values": (~complete & ~excluded).sum(),
        "that you left out": excluded.sum(),
    }
    gone = " and ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)
    return InputError(
        f"There are too few rows: {needs}, and the data have {(complete & ~excluded).sum():,}"
        f"{f' besides {gone}' if gone else ''}. "
        f"{'Leave fewer out' if excluded.any() else 'Add rows'}{remedy}."
    )


def code_note(name: str) -> str:
    return f"“{name}” only counts or codes the rows, and was left out."


def misfits(labels: Sequence[str], units: Sequence[int], total: int, noun: str) -> str:
    """The first sentence of a verdict with outliers."""
    verb = "does" if len(units) == 1 else "do"
    return f"{len(units):,} of {total:,} {noun} {verb} not fit: {name_rows(labels, units)}."
