"""The method clusters."""

from fsdash.errors import InputError
from fsdash.methods.method import Method
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.result import Result


def _run(*_: object) -> Result:
    raise InputError("The method clusters is not available yet.")


METHOD = Method("Clusters", "", TableOptions, _run, lambda data: False, lambda: None, {"Search": ("events",)})
