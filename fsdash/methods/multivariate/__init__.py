"""The method multivariate."""

from fsdash.errors import InputError
from fsdash.methods.method import Method
from fsdash.methods.multivariate.options import TableOptions
from fsdash.methods.result import Result


def _run(*_: object) -> Result:
    raise InputError("The method multivariate is not available yet.")


METHOD = Method("Multivariate", "", TableOptions, _run, lambda data: False, lambda: None, {"Search": ("events",)})
