"""What the benchmarks share: timing, memory, and writing docs/measurements.md."""

import argparse
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs" / "measurements.md"


class Table(NamedTuple):
    title: str
    method: str  # how the figures were made, and anything a reader needs to judge them
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        grid = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
        return f"## {self.title}\n\n{self.method}\n\n{grid}\n"


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def in_turns(*programs: Callable[[], object], rounds: int) -> list[float]:
    """The mean CPU time of each. They take turns, so that all meet the machine's drift alike."""
    times = [[cpu_seconds(program, 1) for program in programs] for _ in range(rounds)]
    return [sum(own) / rounds for own in zip(*times, strict=True)]


def peak_megabytes(program: str) -> float:
    """The peak resident memory of a fresh Python process that runs the program (Linux)."""
    ending = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.check_output([sys.executable, "-c", program + ending], cwd=ROOT, text=True)
    return int(output.split()[-1]) / 1024


def real_folder() -> Path | None:
    """The real series that are not part of the project, if they lie beside the reference data."""
    folder = Path(os.environ.get("FSDASH_REFERENCE_DIR", ROOT)).parent / "trials" / "real"
    return folder if folder.exists() else None


def main(measure: Callable[[bool], list[Table]]) -> None:
    """Print a benchmark's tables and, after a full run, replace its part of the page."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--quick", action="store_true", help="a small run that writes nothing")
    quick = parser.parse_args().quick
    name = Path(sys.argv[0]).stem
    text = "\n".join(table.markdown() for table in measure(quick))
    print(text)
    if quick:
        return
    part = f"<!-- {name} -->\n{text}\nCommand: `python -m benchmarks.{name}`\n<!-- end -->\n"
    page = PAGE.read_text(encoding="utf-8")
    old = re.search(rf"<!-- {name} -->\n.*?<!-- end -->\n", page, re.DOTALL)
    page = page.replace(old.group(), part) if old else f"{page}\n{part}"
    PAGE.write_text(page, encoding="utf-8")
