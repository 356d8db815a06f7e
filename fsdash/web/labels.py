"""Messages name an option as Python and the command line spell it. The page shows its label."""

import re
from functools import cache

from fsdash import methods
from fsdash.intake import READ_OPTIONS
from fsdash.options import declared

_USERS_TEXT = r"“[^”]*”"
_NAMES = r"(?P<names>\w+(?: (?:or|and) \w+)*)"
_MENTION = re.compile(
    rf"{_USERS_TEXT}|\b(?P<lead>[Tt]he (?:options?|method)|[Ss]et|[Ss]witch|leave) (?!the ){_NAMES}"
)


def relabel(message: str, method: object = None) -> str:
    """ "Set the option date_column" becomes "Set the field “Date column”".

    Without a method, an option that methods label differently keeps its name.
    """

    def replace(mention: re.Match[str]) -> str:
        if not (lead := mention["lead"]):
            return mention[0]
        known = method if isinstance(method, str) and method in methods.NAMES else None
        labels = _titles() if lead.endswith("method") else _labels(known)
        words = mention["names"].split()
        if words[0] not in labels:
            return mention[0]
        shown = [f"“{labels[word]}”" if word in labels else word for word in words]
        return " ".join([lead.replace("option", "field"), *shown])

    return _MENTION.sub(replace, message)


@cache
def _titles() -> dict[str, str]:
    return {name: methods.load(name).title for name in methods.NAMES}


@cache
def _labels(method: str | None) -> dict[str, str]:
    names = [method] if method else methods.NAMES
    options = [option for name in names for option in declared(methods.load(name).options)]
    pairs = {(option.name, option.label) for option in [*READ_OPTIONS, *options]}
    return {name: label for name, label in pairs if sum(name == other for other, _ in pairs) == 1}
