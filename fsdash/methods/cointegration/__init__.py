"""The method cointegration."""

from fsdash.errors import InputError
from fsdash.methods.method import Method
from fsdash.methods.cointegration.options import CointegrationOptions
from fsdash.methods.result import Result


def _run(*_: object) -> Result:
    raise InputError("The method cointegration is not available yet.")


METHOD = Method("Cointegration", "", CointegrationOptions, _run, lambda data: False, lambda: None, {"Search": ("events",)})
