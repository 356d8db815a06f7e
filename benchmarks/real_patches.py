"""Ten months of a real series raised by 20%, at dates all along it."""

from dataclasses import replace

import numpy as np

import fsdash
from benchmarks.report import Table, main
from fsdash.resources import SAMPLE_DATA


def measure(quick: bool = False) -> list[Table]:
    real = fsdash.read(SAMPLE_DATA / "elec_equip.csv")
    outcomes = []
    for start in range(15, 241, 30 if quick else 3):
        units = range(start, start + 10)
        raised = np.isin(np.arange(1, len(real) + 1), units)
        found = fsdash.analyze(replace(real, frame=real.frame.mul(1 + 0.2 * raised, axis=0)))
        events = {(event.kind, event.start, event.end) for event in found.events}
        last = found.to_dict()["search"]["entry_order"][-10:]
        outcomes.append((("patch", start, units[-1]) in events, set(last) == set(units)))
    method = (
        "Ten months of `elec_equip` are raised by 20%, starting at every third month, and analysed "
        "with the defaults. The series has breaks of its own, and a level that wanders."
    )
    header = ["Placements", "The verdict has the exact patch", "The ten are the last to enter"]
    row = [len(outcomes), *(f"{share:.0%}" for share in np.mean(outcomes, axis=0))]
    return [Table("Patches in a real series", method, header, [row])]


if __name__ == "__main__":
    main(measure)
