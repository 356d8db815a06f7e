"""From a Dataset and options to a transformed series, its model and its regressors."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.codec import Tree
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.options import Treatment, power_of, transform_of
from fsdash.methods.series.choice import Questions, Specification, choose
from fsdash.methods.series.imposed import imposed_shocks
from fsdash.methods.series.options import ModelOptions
from fsdash.methods.series.periods import apparent_period, calendar_periods, period_name
from fsdash.methods.series.sample import Sample, read_sample
from fsdash.methods.series.scale import Scale
from fsdash.models import calendar
from fsdash.models.structural import Model, Season, evaluate
from fsdash.models.structural.shocks import Shock
from fsdash.models.structural.shocks_selection import Problem
from fsdash.progress import Progress, silent
from fsdash.wording import counted, listing

_SPARE_FOR_CALENDAR = 16  # observations beyond the least, before its eight effects are tried
_LEAST_FOR_CYCLE = 50
_LEAP_DAYS_TO_TEST = 3  # with fewer, an outlier in one of them would pass for their effect


@dataclass(frozen=True, eq=False)
class Prepared:
    observed: FloatArray  # (T,) in the data's units
    y: FloatArray  # (T,) on the scale analysed; NaN at gaps and at units left out
    scale: Scale
    model: Model
    regressors: FloatArray  # (T, k) the predictors, then the calendar
    regressor_names: list[str]
    labels: list[str]
    period_name: str  # "month"
    options: Tree  # the fields of ModelOptions, as resolved
    evidence: dict[str, str]  # why each option that was left open came out as it did
    notes: list[str]
    imposed: tuple[Shock, ...] = ()  # the events that the user asked for

    @property
    def problem(self) -> Problem:
        return Problem(self.model, self.y, self.regressors, self.imposed)


def prepare(
    data: Dataset,
    options: ModelOptions,
    treat: tuple[Treatment, ...] = (),
    progress: Progress = silent,
) -> Prepared:
    """Check the series, and settle from the data whatever the options leave open."""
    sample = read_sample(data, options)
    plan = _Plan(data, sample, options, any(each.kind == "seasonal_break" for each in treat))
    sample = _without_redundant(sample, plan)
    fullest, questions = plan.fullest, plan.questions
    regressors = np.hstack([sample.predictors, fullest.calendar])
    problem = Problem(fullest.model, sample.on(fullest.scale), regressors)
    imposed, notes = imposed_shocks(problem, treat, sample.labels)
    chosen, evidence = choose(sample, fullest, questions, imposed, progress)
    chosen = replace(chosen, calendar=plan.calendar(bool(chosen.calendar.size)))
    model, periods = chosen.model, [season.period for season in chosen.model.seasons]
    periods = periods or list(plan.periods) or [1]
    resolved = {
        "column": sample.column,
        "predictors": sample.predictor_names,
        "period": periods[0] if len(periods) == 1 else periods,
        "trend": "slope" if model.slope else "level",
        "seasonal": bool(model.seasons),
        "cycle": model.cycle,
        "calendar": bool(chosen.calendar.size),
        "transform": transform_of(chosen.scale.power),
        "exclude": list(options.exclude),
        "seed": options.seed,
    }
    return Prepared(
        observed=sample.observed,
        y=sample.on(chosen.scale),
        scale=chosen.scale,
        model=model,
        regressors=np.hstack([sample.predictors, chosen.calendar]),
        regressor_names=[*sample.predictor_names, *calendar.NAMES[: chosen.calendar.shape[1]]],
        labels=sample.labels,
        period_name=period_name(data.frequency),
        options=resolved,
        evidence=plan.evidence | evidence,
        notes=[*sample.notes, *plan.notes, *notes, *_chosen_note(chosen, bool(evidence))],
        imposed=imposed,
    )


class _Plan:
    """The fullest model that the options allow and the data can bear, and what is left to test."""

    def __init__(
        self, data: Dataset, sample: Sample, options: ModelOptions, needs_season: bool
    ) -> None:
        self.data, self.sample, self.options = data, sample, options
        self.notes: list[str] = []
        self.evidence: dict[str, str] = {}
        self.regressors = sample.predictors.shape[1]
        stated = self._stated_periods()
        self.periods = self._likely_periods() if stated is None else stated
        wanted = options.seasonal not in ("auto", False) or needs_season
        if wanted and not (self.periods and options.seasonal):
            raise InputError(
                "A seasonal pattern needs a period, and neither the dates nor the options give "
                "one. Set period, such as 12 for monthly data, and leave seasonal on."
            )
        seasons = tuple(map(Season, self.periods)) if options.seasonal else ()
        required = seasons if stated is not None else seasons[: int(wanted)]
        has_calendar = self._calendar_applies() and options.calendar is True
        self.regressors += len(calendar.NAMES) * has_calendar
        model = Model(options.trend == "slope", required, options.cycle is True)
        self._require(model)
        model = self._with_slope(self._with_seasons(model, seasons))
        tries_calendar = self._tries_calendar(model)
        scale = Scale(1.0 if options.transform == "auto" else power_of(options.transform))
        days = self.calendar(has_calendar or tries_calendar)
        if tries_calendar and self._leap_days() < _LEAP_DAYS_TO_TEST:
            days[:, calendar.GROUPS["length of period"]] = 0
        self.fullest = Specification(scale, model, days)
        self.questions = Questions(
            transform=self._tries_logs(),
            calendar=tries_calendar,
            seasons=model.seasons[len(required) :],
            slope=model.slope and options.trend == "auto",
            cycle=self._tries_cycle(model),
        )

    def _stated_periods(self) -> tuple[float, ...] | None:
        period, seasonal = self.options.period, self.options.seasonal
        if type(seasonal) is int:
            if period not in ("auto", seasonal):
                raise InputError(
                    f"seasonal says the period is {seasonal}, and period does not agree."
                )
            period = seasonal
        if isinstance(period, str):
            return None
        return period if isinstance(period, tuple) else (period,) * (period > 1)

    def _likely_periods(self) -> tuple[float, ...]:
        periods = calendar_periods(self.data.frequency)
        if periods is not None or self.options.seasonal is False:
            return periods or ()
        period = apparent_period(self.sample.values)
        found = (
            "no season shows in the values" if period is None else f"a period of {period} was tried"
        )
        self.notes.append(
            f"With no regular dates to go by, {found}. Set period if you know better."
        )
        self.evidence["seasonal"] = "There are no regular dates, and no period shows in the values."
        return () if period is None else (period,)

    def _calendar_applies(self) -> bool:
        applies = self.data.frequency in calendar.MONTHS
        if not applies and self.options.calendar:
            self.evidence["calendar"] = "Calendar effects need monthly or quarterly dates."
            if self.options.calendar is True:
                self.notes.append(f"{self.evidence['calendar']} None were fitted.")
        return applies

    def _require(self, model: Model) -> None:
        if not self._bears(model):
            raise InputError(
                f"The series is too short for this model: it has "
                f"{counted(self.sample.count, 'observation')} and needs at least "
                f"{model.minimum_length(self.regressors):,}, so use fewer components or more data."
            )

    def _bears(self, model: Model, more: int = 0) -> bool:
        return self.sample.count >= model.minimum_length(self.regressors + more)

    def _with_seasons(self, model: Model, seasons: tuple[Season, ...]) -> Model:
        if not seasons and self.options.seasonal:
            self.evidence.setdefault("seasonal", "Data of this frequency have no season.")
        for season in seasons[len(model.seasons) :]:
            larger = replace(model, seasons=(*model.seasons, season))
            if not self._bears(larger):
                self.evidence["seasonal"] = (
                    f"The series is too short to fit a season of period {season.period:g}, which "
                    f"takes {larger.minimum_length(self.regressors):,} observations."
                )
                self.notes.append(self.evidence["seasonal"])
                break
            model = larger
        return model

    def _with_slope(self, model: Model) -> Model:
        if self.options.trend != "auto":
            return model
        self.evidence["trend"] = "The series is too short to fit a slope."
        return replace(model, slope=self._bears(replace(model, slope=True)))

    def _tries_calendar(self, model: Model) -> bool:
        if self.options.calendar != "auto" or self.data.frequency not in calendar.MONTHS:
            return False
        self.evidence["calendar"] = "The series is too short to test them."
        spare = self.sample.count - model.diffuse - self.regressors - len(model.parameter_names)
        return spare >= len(calendar.NAMES) + _SPARE_FOR_CALENDAR

    def _tries_logs(self) -> bool:
        if self.options.transform != "auto":
            return False
        if np.nanmin(self.sample.values) > 0:
            return True
        self.evidence["transform"] = (
            "The series has zeros or negative values, so logs were not tried."
        )
        if np.nanmin(self.sample.values) == 0:
            self.notes.append(self.evidence["transform"])
        return False

    def _tries_cycle(self, model: Model) -> bool:
        if self.options.cycle != "auto":
            return False
        self.evidence["cycle"] = (
            f"A cycle is tried only in a series of {_LEAST_FOR_CYCLE} or more with no season."
        )
        return self.sample.count >= _LEAST_FOR_CYCLE and self._bears(replace(model, cycle=True))

    def _leap_days(self) -> int:
        dates = self.data.dates
        assert dates is not None
        has_february = dates.month == (2 if self.data.frequency == "M" else 1)
        return int((dates.is_leap_year & has_february & np.isfinite(self.sample.values)).sum())

    def calendar(self, wanted: bool) -> FloatArray:
        data = self.data
        if not wanted or data.dates is None or data.frequency is None:
            return np.empty((len(data), 0))
        return calendar.calendar_regressors(data.dates[0], len(data), data.frequency)


def _without_redundant(sample: Sample, plan: _Plan) -> Sample:
    """Drop each predictor that the components, the calendar and the earlier predictors span."""
    if not sample.predictor_names:
        return sample
    model, days = plan.fullest.model, plan.fullest.calendar
    days = days[:, :0] if plan.questions.calendar else days
    regressors = np.hstack([days, sample.predictors])
    fitted = evaluate(model, model.any_parameters(0.0), sample.on(plan.fullest.scale), regressors)
    kept = fitted.identified[days.shape[1] :]
    names = np.array(sample.predictor_names, object)
    notes = [
        f"The predictor “{name}” is redundant and was dropped: it adds nothing to the trend, the "
        "season and the other predictors."
        for name in names[~kept]
    ]
    return sample._replace(
        predictors=sample.predictors[:, kept],
        predictor_names=list(names[kept]),
        notes=[*sample.notes, *notes],
    )


def _chosen_note(chosen: Specification, by_data: bool) -> list[str]:
    model = chosen.model
    parts: list[Any] = [
        "a moving level",
        model.slope and "a slope",
        *(f"a season of period {season.period:g}" for season in model.seasons),
        model.cycle and "a cycle",
        chosen.calendar.size and "calendar effects",
    ]
    described = listing([part for part in parts if part])
    return [f"The model chosen has {described}, fitted to {chosen.scale.name}."] if by_data else []
