"""Each method for time series as a view of the others: same column, model and exclusions."""

from fsdash.methods.method import View


VIEWS: dict[str, View] = {}
PANELS: tuple[str, ...] = ()
