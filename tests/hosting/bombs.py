"""Small files that grow as they are read. Give them only to a reader that is capped."""

import gzip
import json
from typing import NamedTuple


class Bomb(NamedTuple):
    content: bytes
    reading: dict[str, str]


def bombs():
    long = "k" * 50_000
    months = [{"date": f"{1000 + n // 12}-{n % 12 + 1:02}", "value": n % 7} for n in range(10_000)]
    documents = {
        "a long key over many members": [{long: {f"m{n}": n for n in range(10_000)}}],
        "a long name on each row": [{"name": long, "data": months}],
    }
    found = {name: Bomb(json.dumps(tree).encode(), {}) for name, tree in documents.items()}
    records = gzip.compress(b"[" + b"{}," * 16_000_000 + b"{}]", 1)
    found["a gzip of empty records"] = Bomb(records, {})
    found["punycode"] = Bomb(b"y" * 500_000 + b"-" + b"9a" * 500_000, {"encoding": "punycode"})
    return found
