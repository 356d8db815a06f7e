"""The page's words for options, and its numbers in tables."""

import pytest

from fsdash.web.labels import relabel
from fsdash.wording import amounts


@pytest.mark.parametrize(
    ("message", "method", "shown"),
    [
        ("Set the option date_column to use it.", None, "Set the field “Date column” to use it."),
        (
            "set the option missing or decimal.",
            None,
            "set the field “Missing code” or “Decimal mark”.",
        ),
        ("The option level must be", "saturation", "The field “Level of each test” must be"),
        ("The option level must be", "series", "The field “False-alarm level” must be"),
        ("The option level must be", None, "The option level must be"),
        (
            "Set transform to none, or leave those out.",
            [],
            "Set “Transform” to none, or leave those out.",
        ),
        ("Or use the method series.", "regression", "Or use the method “Time series”."),
        ("There is no column “set period”.", "series", "There is no column “set period”."),
    ],
)
def test_messages_name_fields_as_the_page_does(message, method, shown):
    assert relabel(message, method) == shown


def test_numbers_to_be_compared_have_even_decimals():
    assert amounts([1.0, -0.9756, 5.409]) == ["1.00", "-0.98", "5.41"]
    assert amounts([12.5, 0.0312, -1e-9, float("nan")]) == ["12.500", "0.031", "0.000", "–"]
    assert amounts([3.01e-6, 2.04e-6]) == ["3.01e-06", "2.04e-06"]
