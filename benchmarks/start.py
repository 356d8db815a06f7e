"""From starting the server to the first verdict, with and without compiled kernels."""

import tempfile
import time
from pathlib import Path

from benchmarks.report import Table, main
from tests.hosting.visitors import Visitor
from tests.serving import Server


def _start(home: Path, kernels: Path) -> list[str]:
    began = time.perf_counter()
    with Server(home, NUMBA_CACHE_DIR=str(kernels)) as server:
        visitor = Visitor(server.url)
        visitor.get("").raise_for_status()
        served = time.perf_counter()
        visitor.analyse(visitor.post("sample", name="uk_driver_deaths"))
        return [f"{moment - began:.1f}" for moment in (served, time.perf_counter())]


def measure(quick: bool = False) -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [
            [start, *_start(folder / f"home-{k}", folder / "kernels")]
            for k, start in enumerate(["The first start, which compiles", "The next start"])
        ]
    method = (
        "Seconds from `fsdash serve`, with an empty result cache, until the page is served and "
        "until a sample's verdict is ready. Installing the libraries is not counted."
    )
    return [Table("Starting the server", method, ["", "Page", "Verdict"], rows)]


if __name__ == "__main__":
    main(measure)
