"""The fullest model that the options allow and the data can bear, and what is left to test."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.errors import InputError
from fsdash.methods.options import power_of
from fsdash.methods.series import regressors
from fsdash.methods.series.options import TRENDS, WITHOUT_IRREGULAR, SeriesOptions
from fsdash.methods.series.periods import apparent_period, calendar_periods
from fsdash.methods.series.regressors import Regressors, stacked
from fsdash.methods.series.sample import Sample
from fsdash.methods.series.scale import Scale
from fsdash.models.calendar import months
from fsdash.models.calendar.profile import Profile, seasonal_profile
from fsdash.models.structural import (
    Autoregression,
    Cycle,
    Fit,
    Irregular,
    Model,
    Observations,
    Season,
    any_parameters,
    evaluate,
)
from fsdash.wording import counted

# The thresholds were set by trial. benchmarks/kinds.py measures what they achieve.
_SPARE_FOR_CALENDAR = 16  # observations beyond the least, before its eight effects are tried
_LEAST_FOR_MORE = 50  # observations, before a cycle, an autoregression or a damped slope is tried
_LONGEST_IN_FILTER = 60  # a longer season is a profile or a block of regressors
_NEAR_THE_WHOLE = 0.8  # the median share from which log odds are tried


@dataclass(frozen=True, eq=False)
class Specification:
    scale: Scale
    model: Model
    blocks: tuple[Regressors, ...] = ()
    profiled: tuple[int, ...] = ()  # the periods of the seasons that a profile takes off
    profile_required: bool = False

    @property
    def periods(self) -> list[float]:
        in_blocks = [block.period for block in self.blocks if block.period]
        return sorted(
            [*(season.period for season in self.model.seasons), *self.profiled, *in_blocks]
        )

    @property
    def regressors(self) -> int:
        return sum(block.columns.shape[1] for block in self.blocks)

    def has(self, role: str) -> bool:
        return any(block.role == role for block in self.blocks)

    def without_period(self, period: float) -> "Specification":
        seasons = [each for each in self.model.seasons if each.period != period]
        blocks = tuple(block for block in self.blocks if block.period != period)
        return replace(self, model=self.model.with_seasons(seasons), blocks=blocks)

    def profile(self, sample: Sample) -> Profile:
        return _profile(sample, self.scale, self.profiled, self.profile_required)


@lru_cache(maxsize=2)
def _profile(sample: Sample, scale: Scale, periods: tuple[int, ...], required: bool) -> Profile:
    timeline = sample.timeline
    if not periods:
        return Profile(np.zeros(timeline.length), "")
    y = np.append(sample.on(scale), np.full(timeline.length - timeline.count, np.nan))
    weekend = timeline.weekend if periods[0] == timeline.per_day else None
    return seasonal_profile(y, periods, weekend, required)


class Questions(NamedTuple):
    """What the options leave to the data."""

    scale: Scale | None  # the rival of the data's own units
    calendar: bool
    periods: tuple[float, ...]  # of the seasons that may be dropped
    slope: bool
    damping: bool
    cycle: bool
    autoregression: bool


def likely_periods(sample: Sample, options: SeriesOptions) -> tuple[tuple[float, ...], bool]:
    """The periods of the seasons to try, and whether the user stated them."""
    period, seasonal = options.period, options.seasonal
    if type(seasonal) is int:
        if period not in ("auto", seasonal):
            raise InputError(f"seasonal says the period is {seasonal}, and period does not agree.")
        period = seasonal
    if not isinstance(period, str):
        return (period if isinstance(period, tuple) else (period,) * (period > 1)), True
    periods = calendar_periods(sample.timeline.frequency)
    if periods is None and seasonal is not False:
        apparent = apparent_period(sample.values)
        return (() if apparent is None else (apparent,)), False
    return periods or (), False


class Plan:
    def __init__(
        self,
        sample: Sample,
        options: SeriesOptions,
        periods: tuple[float, ...],
        stated: bool,
        noises: tuple[str, ...] | None,
    ) -> None:
        """`noises` are the kinds of noise that are settled; None where the scale may yet be any."""
        self.sample, self.options, self.periods = sample, options, periods
        self.notes: list[str] = []
        self.evidence: dict[str, str] = {}
        self.count = len(sample.known)
        if not stated and calendar_periods(sample.timeline.frequency) is None:
            self._note_apparent_period()
        wanted = options.seasonal not in ("auto", False)
        wanted |= any(each.kind == "seasonal_break" for each in options.treat)
        if wanted and not (periods and options.seasonal):
            raise InputError(
                "A seasonal pattern needs a period, and neither the dates nor the options give "
                "one. Set period, such as 12 for monthly data, and leave seasonal on."
            )
        periods = periods if options.seasonal else ()
        required = periods if stated else periods[: int(wanted)]
        scale, rival = self._scales(noises)
        fullest = self._required(scale, required)
        fullest = self._with_slope(self._with_seasons(fullest, periods[len(required) :]))
        tries_calendar = self._tries_calendar(fullest)
        self.fullest = self._without_redundant(self._with_holidays(fullest))
        if tries_calendar:
            days = regressors.trading_days(sample, for_test=True)
            self.fullest = replace(self.fullest, blocks=(*self.fullest.blocks, days))
        has_room = self.count >= _LEAST_FOR_MORE and self._bears(self.fullest, 3)
        for name in ("cycle", "autoregression"):
            if getattr(options, name) == "auto":
                self.evidence[name] = (
                    f"It is tried only with {_LEAST_FOR_MORE} observations or more."
                )
        if options.cycle == "auto" and has_room:
            self.evidence["cycle"] = "A cycle is tried only in a series with no season."
        self.questions = Questions(
            scale=rival,
            calendar=tries_calendar,
            periods=tuple(p for p in fullest.periods if p not in (*required, *fullest.profiled)),
            slope=fullest.model.has_slope and options.trend == "auto",
            damping=has_room and options.trend == "auto",
            cycle=has_room and options.cycle == "auto",
            autoregression=has_room and options.autoregression == "auto",
        )

    def _note_apparent_period(self) -> None:
        if self.options.seasonal is False:
            return
        found = "no season shows in the values"
        if self.periods:
            found = f"a period of {self.periods[0]} was tried"
        self.notes.append(
            f"With no regular dates to go by, {found}. Set period if you know better."
        )
        self.evidence["seasonal"] = "There are no regular dates, and no period shows in the values."

    def _scales(self, noises: tuple[str, ...] | None) -> tuple[Scale, Scale | None]:
        """The scale, and any other to try."""
        values, transform = self.sample.known, self.options.transform
        odds = Scale(1.0, 1.0 if values.max() <= 1 else 100.0)
        if noises and "shares" in noises:
            return odds, None
        if transform != "auto":
            return Scale(power_of(transform)), None
        if noises and {"counts", "skewed", "rounded"} & set(noises):
            self.evidence["transform"] = "The noise is modelled in the data's own units."
            return Scale(1.0), None
        is_share = values.min() >= 0 and values.max() <= odds.whole
        if noises is None and is_share and np.median(values) > _NEAR_THE_WHOLE * odds.whole:
            return Scale(1.0), odds
        if self.sample.has_logs:
            return Scale(1.0), Scale(0.0)
        self.evidence["transform"] = (
            "The series has zeros or negative values, so logs were not tried."
        )
        if values.min() == 0:
            self.notes.append(self.evidence["transform"])
        return Scale(1.0), None

    def _required(self, scale: Scale, periods: tuple[float, ...]) -> Specification:
        options = self.options
        if options.trend in WITHOUT_IRREGULAR:
            model = Model((WITHOUT_IRREGULAR[options.trend],))
        else:
            model = Model((Irregular(), TRENDS.get(options.trend, TRENDS["level"])))
        if options.cycle is True:
            model = model.plus(
                Cycle(
                    max(1.5 * min(periods or self.periods, default=0) * bool(options.seasonal), 3.0)
                )
            )
        if options.autoregression is True:
            model = model.plus(Autoregression())
        blocks = regressors.predictors(self.sample)
        if self._calendar_applies() and options.calendar is True:
            blocks.append(regressors.trading_days(self.sample, for_test=False))
        found = Specification(scale, model, tuple(blocks), profile_required=bool(periods))
        for period in periods:
            found = self._with_season(found, period)
        if not self._bears(found):
            raise InputError(
                f"The series is too short for this model: it has "
                f"{counted(self.count, 'observation')} and needs at least "
                f"{self._least(found):,}, so use fewer components or more data."
            )
        return found

    def _with_season(self, base: Specification, period: float) -> Specification:
        timeline = self.sample.timeline
        is_long = period > _LONGEST_IN_FILTER
        if (
            period % 1 == 0
            and (is_long or timeline.per_day)
            and period <= 7 * (timeline.per_day or 50)
        ):
            return replace(base, profiled=(*base.profiled, int(period)))
        if is_long:
            earlier = tuple(season.period for season in base.model.seasons)
            block = regressors.harmonics(period, earlier, timeline.length)
            return replace(base, blocks=(*base.blocks, block))
        if period == 7 and (weekend := regressors.weekend(self.sample)):
            return replace(base, blocks=(*base.blocks, weekend))
        seasons = [*base.model.seasons, Season(period, fixed=self.options.seasonal == "fixed")]
        return replace(base, model=base.model.with_seasons(seasons))

    def _least(self, found: Specification) -> int:
        """Every season twice."""
        return max(
            [found.model.minimum_length(found.regressors), *(2 * int(p) for p in found.periods)]
        )

    def _bears(self, found: Specification, more: int = 0) -> bool:
        """Closed times and holidays count towards the length of a season, but not as evidence."""
        span = int(np.ptp(np.flatnonzero(np.isfinite(self.sample.observed)))) + 1
        unknowns = found.model.diffuse + found.regressors + len(found.model.parameter_names) + more
        covered = span if 3 * self.count >= span else self.count
        return self.count >= unknowns + 5 and covered >= self._least(found)

    def _with_seasons(self, found: Specification, periods: tuple[float, ...]) -> Specification:
        if not self.periods and self.options.seasonal:
            self.evidence.setdefault("seasonal", "Data of this frequency have no season.")
        for period in periods:
            larger = self._with_season(found, period)
            if not self._bears(larger):
                self.evidence["seasonal"] = (
                    f"The series is too short to fit a season of period {period:g}, which "
                    f"takes {self._least(larger):,} observations."
                )
                if 2 * self.count > period:
                    self.notes.append(self.evidence["seasonal"])
                break
            found = larger
        return found

    def _with_slope(self, found: Specification) -> Specification:
        if self.options.trend != "auto":
            return found
        self.evidence["trend"] = "The series is too short to fit a slope."
        larger = replace(found, model=found.model.with_trend(TRENDS["slope"]))
        return larger if self._bears(larger) else found

    def _calendar_applies(self) -> bool:
        applies = self.sample.timeline.frequency in months.MONTHS
        if not applies and self.options.calendar:
            self.evidence["calendar"] = "Calendar effects need monthly or quarterly dates."
            if self.options.calendar is True:
                self.notes.append(f"{self.evidence['calendar']} None were fitted.")
        return applies

    def _tries_calendar(self, found: Specification) -> bool:
        if self.options.calendar != "auto" or self.sample.timeline.frequency not in months.MONTHS:
            return False
        self.evidence["calendar"] = "The series is too short to test them."
        return self._bears(found, len(months.NAMES) + _SPARE_FOR_CALENDAR - 5)

    def _with_holidays(self, found: Specification) -> Specification:
        """Those of months and quarters, which are regressors. Finer data have patterns."""
        timeline, holidays = self.sample.timeline, self.options.holidays
        if timeline.frequency not in months.MONTHS or holidays == "none":
            return found
        if not self._bears(found, _SPARE_FOR_CALENDAR):
            return found
        blocks = [] if holidays == "auto" else [regressors.country_holidays(timeline, holidays)]
        # One model serves, so that the same feasts are found whatever else is chosen.
        model = Model.basic(12 // months.MONTHS[timeline.frequency])
        data = Observations.of(self.sample.on(Scale(0.0 if self.sample.known.min() > 0 else 1.0)))
        parameters = dict(zip(model.parameter_names, (1.0, 0.3, 1e-4, 1e-3), strict=True))

        def fit_without(indices: list[int]) -> Fit:
            in_subset = ~np.isin(np.arange(len(data)), indices)
            return evaluate(model, parameters, data.within(in_subset), rescale=True)

        if timeline.frequency == "M" and self.count >= _LEAST_FOR_MORE:
            blocks += regressors.moving_feasts(timeline, fit_without)
        return replace(found, blocks=(*found.blocks, *blocks))

    def _without_redundant(self, found: Specification) -> Specification:
        """Drop each predictor that the components, the calendar and the earlier predictors span."""
        own = [block for block in found.blocks if block.role == "predictor"]
        if not own:
            return found
        others = [block for block in found.blocks if block not in own]
        y: FloatArray = self.sample.on(found.scale)
        data = Observations.of(y, stacked([*others, *own], len(y)))
        kept = evaluate(found.model, any_parameters(found.model, 0.0), data).identified[-len(own) :]
        redundant = [block for block, is_kept in zip(own, kept, strict=True) if not is_kept]
        self.notes += [
            f"The predictor “{block.name}” is redundant and was dropped: it adds nothing to the "
            "trend, the season and the other predictors."
            for block in redundant
        ]
        return replace(found, blocks=tuple(b for b in found.blocks if b not in redundant))
