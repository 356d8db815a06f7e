"""Files of every format, damaged or blown up, for readers that are capped.

`python -m tests.hosting.fuzzing FIRST LAST` tries a range of seeds and prints what went wrong.
"""

import gzip
import random
import re
import sys
import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

from fsdash.errors import InputError
from fsdash.jobs.readers import Readers
from fsdash.jobs.store import Store
from fsdash.jobs.workspace import Workspace, write_file
from fsdash.settings import Settings
from tests.intake.test_properties import ANSWERS, PIECES, damaged, originals

_GROWTH = 3000  # bytes; so few cannot make a table that rightly needs all of a cap


@cache
def _originals():
    return [*originals(), write_file(Workspace("", "data"), b"y\n1\n2\n")]


def _blown_up(content, rng):
    """A piece repeated: a long cell, many rows or columns, or deep nesting."""
    start = rng.randrange(min(len(content), rng.choice([200, 10**6])) + 1)
    own = content[start : start + rng.choice([1, 2, 5, 20, 100])]
    piece = rng.choice([own, own, rng.choice([*PIECES, b"[", b'{"a":', b"1 ", b"1."])]) or b"a"
    return content[:start] + piece * (_GROWTH // len(piece)) + content[start:]


def case(seed):
    rng = random.Random(seed)
    content = rng.choice(_originals())
    for change in rng.choices([damaged, _blown_up], k=rng.choice([1, 2])):
        content = change(content, rng)
    reading = dict(rng.sample(ANSWERS, rng.choice([0, 0, 1, 2])))
    return gzip.compress(content, mtime=0) if rng.random() < 0.1 else content, reading


def faults(readers, seeds):
    """Files this small should be read, or refused for a cause of their own."""
    found, store = [], readers._store
    for seed in seeds:
        content, reading = case(seed)
        upload = store.add_upload("fuzzer", "data", content)
        try:
            if content.startswith(b"fsdash-workspace", 30):
                readers.import_workspace("fuzzer", content)
            else:
                readers.read("fuzzer", Workspace(upload, "data", reading))
        except InputError as error:
            if re.search("server|a fault in fsdash", str(error)):
                found.append((seed, str(error)))
        store.delete_upload("fuzzer", upload)
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        settings = Settings(Path(home), read_seconds=10, read_megabytes=400)
        with closing(Readers(settings, Store(settings))) as capped:
            print(*faults(capped, range(*map(int, sys.argv[1:]))), sep="\n")
