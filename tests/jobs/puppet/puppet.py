"""A method that does as a test tells it, and takes no processor time.

Each run adds its process id to the file "runs" in its folder, then goes on until there is a
file "go". Its view does the same with "view-runs" and "view-go".
"""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from fsdash.errors import InputError
from fsdash.methods.method import Method
from fsdash.methods.options import column
from fsdash.methods.result import Result
from fsdash.options import option


@dataclass(frozen=True)
class Options:
    folder: str = option("", column(), "", "")
    act: str = option("wait", column(), "", "wait, hang, die, refuse or fault")


def perform(folder, act, progress, prefix=""):
    with Path(folder, f"{prefix}runs").open("a") as runs:
        print(os.getpid(), file=runs)
    progress(0.25, "Pulling strings")
    if act == "die":
        time.sleep(0.3)
        os._exit(1)
    if act == "refuse":
        raise InputError("The puppet will not.")
    if act == "fault":
        raise KeyError("a private detail")
    while not Path(folder, f"{prefix}go").exists():
        time.sleep(0.01)
        if act != "hang":
            progress(0.25, "Pulling strings")


def run(data, options, progress):
    perform(options.folder, options.act, progress)
    threads = os.environ.get("OPENBLAS_NUM_THREADS")
    return Result("clusters", vars(options), [], ["Done."], [], [], details={"threads": threads})


def view(data, result, progress):
    perform(result.options["folder"], "wait", progress, "view-")
    return {"verdict": result.verdict}


METHOD = Method("", "", Options, run, bool, lambda: None, {}, {"look": view})
