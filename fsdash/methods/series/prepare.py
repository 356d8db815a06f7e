"""From a Dataset and options to a series on its scale, with its model, regressors and noise."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fsdash.arrays import FloatArray
from fsdash.errors import InputError
from fsdash.intake import Dataset
from fsdash.methods.options import transform_of
from fsdash.methods.series import regressors
from fsdash.methods.series.choice import choose, likely_events
from fsdash.methods.series.idle import Idle, as_flows, without_blanks, without_idle
from fsdash.methods.series.imposed import imposed_shocks
from fsdash.methods.series.options import TRENDS, SeriesOptions
from fsdash.methods.series.patterns import Recurring, without_patterns
from fsdash.methods.series.plan import Plan, Specification, likely_periods
from fsdash.methods.series.regressors import stacked
from fsdash.methods.series.sample import Sample, read_sample
from fsdash.methods.series.scale import Scale
from fsdash.models.events.days import Disturbance, unusual_days
from fsdash.models.events.detection import NOMINATION_LEVEL, pilot, trimmed_fit
from fsdash.models.events.kind import Shock
from fsdash.models.events.problem import Problem
from fsdash.models.events.selection import Selection
from fsdash.models.noise import Noise
from fsdash.models.noise.estimation import estimated_noise, refined_family
from fsdash.models.noise.families import FAMILIES, apparent_family, family_noise, has_few_changes
from fsdash.models.structural import Autoregression, Cycle, Model, Observations
from fsdash.progress import Progress, silent
from fsdash.wording import listing


@dataclass(frozen=True, eq=False)
class Prepared:
    sample: Sample  # its `values` are those that the model is fitted to
    specification: Specification
    problem: Problem  # those values on the scale analysed, less the offset
    noise: Noise
    options: SeriesOptions  # as resolved
    evidence: dict[str, str]  # why each option that was left open came out as it did
    notes: list[str]
    idle: Idle
    patterns: list[Recurring]
    country: str  # of the patterns, if it is known
    disturbances: list[Disturbance]  # found before the fit, and imposed on it
    held: FloatArray  # the coefficients of regressors that are in the offset; else empty
    likely: Selection = field(repr=False)  # the pilot's events

    @property
    def scale(self) -> Scale:
        return self.specification.scale

    @property
    def model(self) -> Model:
        return self.specification.model

    @property
    def labels(self) -> list[str]:
        return self.sample.labels

    @cached_property
    def y(self) -> FloatArray:
        """On the scale analysed; NaN at the units that take no part in the fit."""
        return self.sample.on(self.scale)

    def parts(self, coefficients: FloatArray) -> dict[str, FloatArray]:
        """What the regressors of each role and the profile add, the forecast's units included."""
        blocks, length = self.specification.blocks, self.sample.timeline.length
        added = {role: np.zeros(length) for role in ("predictor", "calendar", "holiday", "season")}
        added["season"] += self.specification.profile(self.sample).values
        own = self.held if len(self.held) else coefficients
        for block, place in zip(blocks, regressors.places(blocks), strict=True):
            added[block.role] += block.columns @ own[place]
        return added


def prepare(data: Dataset, options: SeriesOptions, progress: Progress = silent) -> Prepared:
    """Check the series, and settle from the data whatever the options leave open."""
    asked = None if options.noise == "auto" else tuple(set(options.noise.split(",")) - {"steady"})
    sample, totals = _flows(read_sample(data, options), asked)
    periods, stated = likely_periods(sample, options)
    sample, idle = without_idle(sample, periods)
    sample, patterns, country = without_patterns(sample, options.holidays, periods)
    sample, blanks = without_blanks(sample)
    idle = idle._replace(blanks=blanks)
    period = round(min(periods, default=1))
    family = _family(sample, options, asked, period)
    noise = Noise.steady(len(data))
    if family:
        noise = family_noise(family, sample.values, None, np.isfinite(sample.values), period)
    plan = Plan(sample, options, periods, stated, (family,) if family else asked)
    poser = _Poser(sample, noise, lambda: progress(0.1, "Choosing the model"))
    poser.imposed, notes = imposed_shocks(poser(plan.fullest), options.treat, sample.labels)
    chosen, evidence = choose(poser, plan.fullest, plan.questions)
    chosen = _settled(chosen, sample)

    problem, disturbances = _with_unusual_days(poser(chosen), sample, options.level)
    problem, held = _with_regressors_held(problem)
    likely = likely_events(problem, NOMINATION_LEVEL)
    if family:
        noise = refined_family(family, problem, likely)
    elif asked is None or set(asked) - {"shares", "totals"}:
        positions = sample.timeline.positions(periods if asked else tuple(chosen.periods))
        noise = estimated_noise(problem, likely, positions, asked)
    if noise.names:
        problem = replace(
            problem, data=replace(problem.data, weights=noise.weights), tails=noise.tails
        )
    if noise.names or problem.is_long:
        likely = pilot(problem, NOMINATION_LEVEL, trimmed_fit(problem, likely.fit.parameters))

    names = [*noise.names, *["shares"][: bool(chosen.scale.whole)], *["totals"][:totals]]
    if profile := chosen.profile(sample).description if not stated else "":
        evidence["seasonal"] = (
            f"Each value is best predicted by {profile}. {evidence.get('seasonal', '')}"
        )
    evidence |= {"noise": noise.evidence} if asked is None else {}
    notes += _chosen_note(chosen, sample, noise, bool(evidence))
    resolved = _resolved(options, sample, chosen, periods, ",".join(names) or "steady")
    return Prepared(
        *(sample, chosen, problem, noise, resolved, plan.evidence | evidence),
        [*sample.notes, *plan.notes, *notes],
        *(idle, patterns, country, disturbances, held, likely),
    )


@dataclass
class _Poser:
    """Makes the Problem of any specification."""

    sample: Sample
    noise: Noise
    heartbeat: Callable[[], None]
    imposed: tuple[Shock, ...] = ()

    def __call__(self, specification: Specification) -> Problem:
        y = self.sample.on(specification.scale)
        offset = specification.profile(self.sample).values[: len(y)]
        columns = stacked(specification.blocks, len(y))
        data = Observations.of(y - offset, columns, weights=self.noise.weights)
        return Problem(
            specification.model,
            data,
            self.imposed,
            self.noise.tails,
            offset,
            heartbeat=self.heartbeat,
        )


def _flows(sample: Sample, asked: tuple[str, ...] | None) -> tuple[Sample, bool]:
    forced = "totals" in (asked or ())
    flows = as_flows(sample, forced) if forced or asked is None else None
    if forced and flows is None:
        raise InputError(
            "Totals for the year to date need monthly or quarterly dates. Choose another noise."
        )
    return flows or sample, flows is not None


def _family(
    sample: Sample, options: SeriesOptions, asked: tuple[str, ...] | None, period: int
) -> str | None:
    """The families are laws of the values themselves, and so hold on no other scale."""
    own_units = options.transform in ("auto", "none", 1)
    if asked is None:
        return apparent_family(sample.known, period) if own_units else None
    family = next((name for name in FAMILIES if name in asked), None)
    if (family or "shares" in asked) and not own_units:
        raise InputError(
            f"The noise {options.noise} has a scale of its own. Set transform to none."
        )
    if family in ("counts", "skewed") and sample.known.min() < 0:
        raise InputError(f"The noise {family} needs values of 0 or more. Choose another noise.")
    return family


def _settled(chosen: Specification, sample: Sample) -> Specification:
    """With the whole calendar where part of it was tested, and without a profile that is flat."""
    blocks = [b for b in chosen.blocks if b.role != "calendar"]
    if chosen.has("calendar"):
        predictors = sum(block.role == "predictor" for block in blocks)
        blocks.insert(predictors, regressors.trading_days(sample, for_test=False))
    profiled = chosen.profiled if chosen.profile(sample).description else ()
    return replace(chosen, blocks=tuple(blocks), profiled=profiled)


def _with_unusual_days(
    problem: Problem, sample: Sample, level: float
) -> tuple[Problem, list[Disturbance]]:
    if not sample.timeline.per_day:
        return problem, []
    design = problem.design(problem.imposed)
    y = np.where(design.used, design.y, np.nan)
    if design.regressors.size:
        rough = trimmed_fit(problem)
        y -= design.regressors @ rough.coefficients
    found = unusual_days(y, sample.timeline.per_day, level)
    return replace(problem, imposed=(*problem.imposed, *(each.shock for each in found))), found


def _with_regressors_held(problem: Problem) -> tuple[Problem, FloatArray]:
    """In a long series no event moves their coefficients, so one robust estimate serves."""
    data = problem.data
    if not problem.is_long or not data.regressors.size:
        return problem, np.empty(0)
    held = pilot(problem, NOMINATION_LEVEL).fit.coefficients[: data.regressors.shape[1]]
    effect = data.regressors @ held
    rest = Observations.of(data.y - effect, weights=data.weights)
    return replace(problem, data=rest, offset=problem.offset + effect), held


def _resolved(
    options: SeriesOptions,
    sample: Sample,
    chosen: Specification,
    tried: tuple[float, ...],
    noise: str,
) -> SeriesOptions:
    model, periods = chosen.model, chosen.periods or list(tried[:1]) or [1]
    trend = next(name for name, each in TRENDS.items() if each == model.trend)
    return replace(
        options,
        column=sample.column,
        predictors=tuple(block.name for block in chosen.blocks if block.role == "predictor"),
        period=periods[0] if len(periods) == 1 else tuple(periods),
        trend=trend if options.trend == "auto" else options.trend,
        seasonal="fixed" if options.seasonal == "fixed" else bool(chosen.periods),
        cycle=bool(model.find(Cycle)),
        calendar=chosen.has("calendar"),
        transform=transform_of(chosen.scale.power),
        autoregression=bool(model.find(Autoregression)),
        noise=noise,
    )


def _chosen_note(chosen: Specification, sample: Sample, noise: Noise, by_data: bool) -> list[str]:
    parts = [each.description for each in chosen.model.components]
    parts += [chosen.profile(sample).description]
    parts += [block.name for block in chosen.blocks if block.role != "predictor"]
    described = listing([part for part in parts if part], most=12)
    notes = [f"The model chosen has {described}, fitted to {chosen.scale.name}."] if by_data else []
    if has_few_changes(sample.known):
        notes.append(
            "The series changes only a few times and is otherwise tied, so there is no noise to "
            "judge by and any change may count as an event."
        )
    return [*notes, noise.evidence] if noise.names else notes
