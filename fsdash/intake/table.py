"""What every layout is brought to: named columns of cells, with a row for each observation."""

from dataclasses import dataclass, field

from fsdash.arrays import IntArray
from fsdash.intake.grid import Cells, Codes
from fsdash.intake.words import Words


@dataclass(frozen=True)
class Table:
    words: Words
    codes: Codes  # (observations, columns); the dates are not among them
    names: list[str]
    keys: list[tuple[str, ...]]  # each column's other names
    places: IntArray  # where each observation stands in the file
    along: str = "row"  # what those places count
    dates: Cells | None = None
    groups: dict[str, Cells] = field(default_factory=dict)  # keys that the layout itself implies
    all_series: bool = False  # whether every column is known to be a series
    row_names: Cells | None = None

    def place(self, observation: int) -> str:
        return f"{self.along} {self.places[observation]}"
