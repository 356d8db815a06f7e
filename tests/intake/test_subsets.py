import pytest

import fsdash

TABLE = b"""day,a=b,code,value
2024-01-01,x=1,7,1
2024-01-01,y,7.5,2
2024-01-02,x=1,7,3
2024-01-03,,8,4
"""


@pytest.mark.parametrize(
    ("where", "values"), [("a=b=x=1", [1, 3]), ("CODE = 7", [1, 3]), ("code=7.5", [2])]
)
def test_only_the_rows_of_a_key_are_read(where, values):
    data = fsdash.read(TABLE, where=where)
    assert data.numbers("value").tolist() == values and len(data.columns) == 3
    assert data.labels == tuple(f"row {value}" for value in values)
    assert data.reading["where"] == where and f"{len(values)} of 4 rows" in data.notes[-1]


@pytest.mark.parametrize(
    ("where", "cause"),
    [("code", "such as product=tuna"), ("cod=7", "no column “cod”"), ("code=9", "called “9”")],
)
def test_a_condition_that_picks_nothing(where, cause):
    with pytest.raises(fsdash.InputError, match=cause):
        fsdash.read(TABLE, where=where)
