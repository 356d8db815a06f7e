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
_MARKUP = (
    b"<html><table><tr><th rowspan=2>year<th colspan=2>sales<tr><th>a<th>b"
    b"<tr><td>2001<td>1<td>2<tr><td>2002<td>3<td>5</table></html>",
    b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    b'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="a"><Table>'
    b'<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">y</Data></Cell></Row>'
    b'<Row ss:Index="2"><Cell ss:Index="1"><Data ss:Type="Number">1</Data></Cell></Row>'
    b'<Row><Cell><Data ss:Type="Number">2</Data></Cell></Row></Table></Worksheet></Workbook>',
)


@cache
def _originals():
    more = sorted((Path(__file__).parents[1] / "intake" / "more").glob("*_*"))
    workspace = write_file(Workspace("", "data"), b"y\n1\n2\n")
    return [*originals(), *map(Path.read_bytes, more), *_MARKUP, workspace]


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
