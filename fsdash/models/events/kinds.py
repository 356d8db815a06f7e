"""The kinds of event.

The shares of the chance of a false alarm follow how often each kind is met in real series.
benchmarks/false_alarms.py measures the outcome, and benchmarks/real_series.py the power.
"""

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.events.kind import KINDS, Frame, Kind, Shape, Shock, Told, register

DECAY = 0.7
"""The share of a transitory change that is left after each period (Chen and Liu 1993)."""

_LASTING = {1: 1.0}
_BREAK_HARMONICS = 6
_SOON = 8  # periods, within which a return belongs to its departure


@register
class Additive(Kind):
    name, noun, share, has_end, allowance = "additive", "one-off outlier", 0.45, True, 2.0

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({0: 1.0}, {})

    def columns(self, shock: Shock, frame: Frame) -> FloatArray:
        return np.empty((frame.count, 0))

    def free_units(self, shock: Shock) -> range:
        return range(shock.start, shock.start + 1)

    def sentence(self, told: Told) -> str:
        when = told.when[0].upper() + told.when[1:]
        return f"{when} is {told.size} {told.either('higher', 'lower')} than expected."


@register
class LevelShift(Kind):
    name, noun, part, share = "level_shift", "level shift", "level", 0.42

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({0: 1.0}, _LASTING)

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & (frame.before > 1) & (frame.after > 1)

    def sentence(self, told: Told) -> str:
        return f"The level {_moves(told)} from {told.when}."


@register
class Transitory(Kind):
    name, noun, share, allowance = "transitory", "fading change", 0.03, 3.0

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({0: 1.0}, {1: DECAY})

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & (frame.before > 0) & (frame.after > 2)

    def sentence(self, told: Told) -> str:
        jumps = told.either("jumps", "drops")
        return f"The series {jumps} by {told.size} at {told.when}, then drifts back."


@register
class Patch(Kind):
    """A longer one than those scanned is found as two level shifts, which are then joined."""

    name, noun, share, has_end, allowance = "patch", "temporary shift", 0.28, True, 5.0
    lengths = range(2, 25)

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({0: 1.0, length: -1.0}, _LASTING)

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        following = 1 if length <= _SOON else 3  # to see that it has returned
        return frame.present & (frame.before > 0) & frame.ends_inside(length, following)

    def least_size(self, length: int, wander: float) -> float:
        """Else it is two shifts, which may have nothing to do with each other."""
        return 0.0 if length <= _SOON else 2 * wander

    def sentence(self, told: Told) -> str:
        higher = told.either("higher", "lower")
        return f"The level is {told.size} {higher} from {told.when}, then returns."


@register
class Plateau(Patch):
    """An episode that keeps to about one height."""

    share, is_rough = 0.0, True


@register
class SlopeChange(Kind):
    name, noun, part, share, per_period = "slope_change", "change of slope", "level", 0.025, True

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({0: 1.0}, {1: 2.0, 2: -1.0})

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & (frame.before > 3) & (frame.after > 3)

    def tests(self, length: int) -> float:
        return 0.25  # the tests at neighbouring dates are nearly the same

    def sentence(self, told: Told) -> str:
        return f"The trend turns {told.either('up', 'down')} by {told.size} from {told.when}."


@register
class SeasonalBreak(Kind):
    """A change in the first harmonics. Like the next, it must have come round twice."""

    name, noun, part, share = "seasonal_break", "seasonal break", "seasonal", 0.02

    def columns(self, shock: Shock, frame: Frame) -> FloatArray:
        season = frame.season
        if season is None:
            return np.empty((frame.count, 0))
        orders = season.orders[:_BREAK_HARMONICS]
        waves = np.column_stack([w for order in orders for w in season.waves(order, frame.count)])
        waves[: shock.start] = 0
        return waves

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return (
            frame.present & (frame.before >= 2 * frame.period) & (frame.after >= 2 * frame.period)
        )

    def sentence(self, told: Told) -> str:
        return f"The seasonal pattern changes from {told.when}, by up to {told.size}."


@register
class OneSeason(Kind):
    """A seasonal break in a single month, quarter or weekday."""

    name, noun, part, share = "seasonal_break", "seasonal break", "seasonal", 0.015

    def shape(self, length: int, frame: Frame) -> Shape | None:
        return Shape({0: 1.0}, {frame.positions: 1.0}) if frame.positions else None

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & (frame.before >= 2 * frame.period) & (frame.after > 2 * frame.period)

    def sentence(self, told: Told) -> str:
        higher = told.either("higher", "lower")
        each = "each time it comes round"
        return f"From {told.when}, that {told.period} is {told.size} {higher} {each}."


@register
class Ramp(Kind):
    """A level shift made in equal steps."""

    name, noun, part, share, has_end = "ramp", "gradual shift", "level", 0.12, True
    lengths, burden = range(2, 9), 5.0

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape(dict.fromkeys(range(length), 1 / length), _LASTING)

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & (frame.before > 1) & frame.ends_inside(length, 2)

    def tests(self, length: int) -> float:
        """The shortest are nearly a plain shift, and the longest nearly the trend."""
        return {2: 10.0, 3: 3.0}.get(length, length**2 / 14)

    def sentence(self, told: Told) -> str:
        return f"The level {_moves(told)} over {told.when}."


@register
class UnevenRamp(Ramp):
    """A level shift made in steps of any sizes. Shocks that touch are joined into one."""

    share = 0.0

    def shape(self, length: int, frame: Frame) -> Shape:
        return Shape({length - 1: 1.0}, _LASTING)

    def free_units(self, shock: Shock) -> range:
        return range(shock.start, shock.stop - 1)


@register
class Episode(Kind):
    """A stretch with a shape of its own. Shocks that touch are joined into a longer one."""

    name, noun, share, has_end, allowance = "episode", "episode", 0.03, True, 3.0
    lengths = range(2, 11)

    def free_units(self, shock: Shock) -> range:
        return range(shock.start, shock.stop)

    def allowed(self, length: int, frame: Frame) -> BoolArray:
        return frame.present & frame.ends_inside(length, 0)

    def tests(self, length: int) -> float:
        """Each further unit must itself stand out."""
        return 2.0 ** min(length - 1, self.lengths[-1])

    def sentence(self, told: Told) -> str:
        ending = "It may not be over yet." if told.ongoing else ""
        moves = told.either("surges", "slumps")
        if told.offset:
            moves = told.either("runs ahead of its trend", "falls behind its trend")
        return (
            f"From {told.when} the series {moves}, to {told.size} "
            f"{told.either('above', 'below')} what was expected at {told.peak}. {ending}"
        ).strip()


@register
class SpreadChange(Kind):
    """Found with the noise, and not by a scan. Its size is a ratio of standard deviations."""

    name, noun, treatable = "spread_change", "change of spread", False

    def sentence(self, told: Told) -> str:
        noisier = told.either("noisier", "calmer")
        return f"The series is {noisier} from {told.when}: its spread is {told.size} what it was."


@register
class Flat(Kind):
    """Found before any fit, and not by a scan. Its size is the value at which it is stuck."""

    name, noun, has_end, treatable = "flat", "stuck value", True, False

    def sentence(self, told: Told) -> str:
        return f"The value is stuck at {told.size} from {told.when}."


ADDITIVE, LEVEL_SHIFT, TRANSITORY = KINDS["Additive"], KINDS["LevelShift"], KINDS["Transitory"]
PATCH, SLOPE_CHANGE, EPISODE = KINDS["Patch"], KINDS["SlopeChange"], KINDS["Episode"]
RAMP, UNEVEN_RAMP, PLATEAU = KINDS["Ramp"], KINDS["UnevenRamp"], KINDS["Plateau"]
SEASONAL_BREAK, ONE_SEASON = KINDS["SeasonalBreak"], KINDS["OneSeason"]
SPREAD_CHANGE, FLAT = KINDS["SpreadChange"], KINDS["Flat"]


def _moves(told: Told) -> str:
    if told.offset:
        return f"moves {told.size} {told.either('above', 'below')} the path of its trend"
    return f"{told.either('rises', 'falls')} by {told.size}"


def temporary(start: int, length: int, kind: Kind = PATCH) -> Shock:
    return Shock(kind if length > 1 else ADDITIVE, start, length)
