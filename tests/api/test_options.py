"""Options are checked once, whatever way they are spelled."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsdash import InputError, methods
from fsdash.codec import pack, plain, unpack
from fsdash.methods.options import treatments, units
from fsdash.options import declared
from fsdash.wording import amount, name_units

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=3)
    ),
    max_leaves=6,
)


@given(JSON)
def test_any_value_is_refused_clearly_or_checked_to_a_fixed_point(value):
    for method in methods.NAMES:
        for option in declared(methods.load(method).options):
            try:
                checked = methods.canonical(method, {option.name: value})
            except InputError as error:
                assert option.name in str(error)
            else:
                assert methods.canonical(method, checked) == checked


def test_spellings_of_units_and_events():
    assert (
        units().parse("3, 10-12") == units().parse([12, "3", np.int64(10), 11.0]) == (3, 10, 11, 12)
    )
    parse = treatments("patch", "level_shift").parse
    assert parse("patch:4-6,level_shift:9") == parse(
        [{"kind": "patch", "start": 4, "end": 6}, {"kind": "level_shift", "start": 9}]
    )
    for wrong in (0, -1, 1.5, "9-3", True, "1-999999999"):
        with pytest.raises(InputError, match="units counted from 1"):
            methods.canonical("series", {"exclude": wrong})


@given(JSON)
def test_the_codec_returns_what_it_was_given(value):
    tree = {"value": value, "array": np.arange(6.0).reshape(2, 3)}
    assert plain(unpack(pack(tree))) == plain(tree)


def test_the_codec_refuses_what_would_need_pickle():
    with pytest.raises(ValueError, match="allow_pickle"):
        pack({"array": np.array([object()])})


def test_numbers_and_units_in_words():
    assert [amount(x) for x in (247.8, -0.031249, 12_449, 0.0, 3e-9)] == [
        "248",
        "-0.0312",
        "12,400",
        "0",
        "3e-09",
    ]
    assert name_units(list("abcdefg"), [7, 1, 2, 3, 5]) == "a to c, e and g"
