"""Small files that would grow large as they are read, and the bytes that carry a Dataset."""

import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsdash.errors import InputError
from fsdash.intake import Dataset, limits, read
from fsdash.intake.dataset import pack_dataset, unpack_dataset

LONG = "k" * 2000


@pytest.mark.parametrize(
    "tree",
    [
        [{LONG: {f"m{n}": n for n in range(1000)}}],
        [{"name": LONG, "data": [{"year": 1000 + n, "value": n % 7} for n in range(1000)]}],
    ],
    ids=["a key", "a name"],
)
def test_a_text_counts_each_time_that_it_is_repeated(tree, monkeypatch):
    content = json.dumps(tree).encode()
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    assert len(content) < 2**16
    with pytest.raises(InputError, match="Unpacked, the file is over the limit of 1 MB"):
        read(content)


@pytest.mark.parametrize("name", ["punycode", "IDNA"])
def test_the_encodings_of_host_names_are_refused(name):
    with pytest.raises(InputError, match="a text encoding"):
        read(b"y\n1\n2\n3\n-", encoding=name)


@given(st.lists(st.none() | st.text(), max_size=20))
def test_text_is_packed_exactly_however_it_lies_in_memory(cells):
    whole = pd.DataFrame({"text": pd.array(cells, dtype="str")})
    pieces = pd.concat([whole, whole[:3], whole[3:]])[len(cells) :].reset_index(drop=True)
    packed = pack_dataset(Dataset(whole, ()))
    assert pack_dataset(Dataset(pieces, ())) == packed
    pd.testing.assert_frame_equal(unpack_dataset(packed).frame, whole)
