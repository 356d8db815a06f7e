"""A series taken apart by its final fit: the parts on the scale analysed, and the curves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fsdash.arrays import BoolArray, FloatArray
from fsdash.methods.result import Curves, Latest
from fsdash.methods.series.patterns import Effects, pattern_effects
from fsdash.methods.series.prepare import Prepared
from fsdash.methods.series.regressors import places
from fsdash.models.events.kind import Shock
from fsdash.models.events.kinds import temporary
from fsdash.models.events.sizes import Decomposition, Size, decompose, shock_sizes
from fsdash.models.structural import Fit
from fsdash.models.structural.fitted import Errors

_RANGE = 1.96  # the expected range holds 95% of ordinary values


@dataclass(frozen=True, eq=False)
class Explanation:
    prepared: Prepared
    shocks: list[Shock]
    fit: Fit

    @cached_property
    def sizes(self) -> list[Size]:
        """An unusual day is measured from the slow level that found it, not from the fit's."""
        sizes = shock_sizes(self.prepared.problem, self.fit, self.shocks)
        found = {each.shock: each for each in self.prepared.disturbances}
        for index, size in enumerate(sizes):
            if (day := found.get(size.shock)) is not None:
                peak = int(np.abs(day.errors).argmax())
                units = np.subtract(self.prepared.problem.left_out(size.shock), size.shock.start)
                sizes[index] = size._replace(
                    size=float(day.errors[peak]),
                    t=float(np.copysign(day.strength, day.errors[peak])),
                    peak=size.shock.start + peak,
                    coefficients=day.errors[units],
                )
        return sizes

    @cached_property
    def added(self) -> dict[str, FloatArray]:
        """By the regressors of each role and the profile, the forecast's units included."""
        return self.prepared.parts(self.fit.coefficients)

    @cached_property
    def parts(self) -> Decomposition:
        problem, count = self.prepared.problem, len(self.fit.data)
        parts = decompose(problem, self.fit, self.sizes)
        added = {role: values[:count] for role, values in self.added.items()}
        for day in self.prepared.disturbances:  # the fit's level bends towards its edges
            own = slice(day.shock.start, day.shock.stop)
            gap = np.nan_to_num(problem.data.y - parts.expected - parts.passing)[own]
            parts.cycle[own] += gap
            parts.ordinary[own] += gap
        return parts._replace(
            seasonal=parts.seasonal + added["season"],
            regression=added["predictor"] + added["calendar"] + added["holiday"],
            ordinary=parts.ordinary + problem.offset,
        )

    @cached_property
    def errors(self) -> Errors:
        """Of every unit with a value, the patterns' too, from the other units."""
        prepared, data = self.prepared, self.fit.data
        if not prepared.patterns:
            return self.fit.deletion_errors
        y = prepared.scale.apply(np.where(self._recurs, prepared.sample.observed, np.nan))
        y = np.where(data.present, data.y, y - prepared.problem.offset)
        return self.fit.refitted(replace(data, y=y, in_subset=data.used)).deletion_errors

    @cached_property
    def effects(self) -> Effects:
        prepared, timeline = self.prepared, self.prepared.sample.timeline
        weekly = np.zeros(timeline.length)
        if timeline.frequency in ("D", "B") and prepared.model.seasons:
            week = int(prepared.model.seasons[0].period)
            own = self.parts.seasonal - self.added["season"][: timeline.count]
            weekly = np.append(own, np.resize(own[-week:], timeline.length - timeline.count))
        level = prepared.options.level
        return pattern_effects(prepared.patterns, self.errors, weekly, level, timeline.per_day)

    @cached_property
    def closed(self) -> BoolArray:
        """Where zero is expected, the forecast's units included."""
        closed = self.prepared.idle.closed.copy()
        for pattern in self.prepared.patterns:
            closed[np.concatenate(pattern.occurrences)] |= pattern.closed
        return closed

    @cached_property
    def expected(self) -> FloatArray:
        """On the scale analysed, had there been no passing event."""
        return self.parts.expected + self.effects.values[: len(self.fit.data)]

    def curves(self) -> Curves:
        prepared, parts, count = self.prepared, self.parts, len(self.fit.data)
        error, variance = self.errors
        error = error - self.effects.values[:count]
        deviation = np.sqrt(variance + self.effects.variances[:count])
        # The range is that of a prediction from the other units, which no value can pull to itself.
        y = prepared.scale.apply(prepared.sample.observed)
        in_event = parts.passing != 0
        centre = np.where(np.isfinite(error) & ~in_event, y - error, self.expected)
        tails = prepared.noise.tails
        low, high = (
            (tails.quantile(z) if tails else z) * deviation + centre for z in (-_RANGE, _RANGE)
        )
        if {"counts", "skewed"} & set(prepared.noise.names):
            low = np.maximum(low, 0)
        spikes = (
            sum(
                s.effect(prepared.problem)
                for s in self.sizes
                if s.shock.is_bounded and (s.shock.length == 1 or len(s.coefficients) > 1)
            )
            if len(self.sizes) < 200
            else parts.passing
        )
        return Curves(
            observed=prepared.sample.observed,
            cleaned=self._cleaned(),
            fitted=self.in_units(self.expected + parts.passing),
            level=self.in_units(
                parts.trend + parts.passing - spikes + self._slow_cycle, closed=False
            ),
            expected=self.in_units(centre),
            low=self.in_units(low),
            high=self.in_units(high),
            departure=np.where(
                np.isfinite(error) & ~self.closed[:count], (y - centre) / deviation, np.nan
            ),
            without_change=self._without_change(),
            without_pattern=self.in_units(parts.expected - self.added["holiday"][:count]),
        )

    def _without_change(self) -> FloatArray | None:
        lasting = [size for size in self.sizes if size.shock.kind.part != "passing"]
        values = np.full(len(self.expected), np.nan)
        for size in sorted(lasting, key=lambda size: size.shock.start):
            after = slice(size.shock.start, None)
            values[after] = (self.expected - size.effect(self.prepared.problem))[after]
        return self.in_units(values) if lasting else None

    def in_units(self, values: FloatArray, closed: bool = True) -> FloatArray:
        """In the data's; NaN before the first observation and after the last."""
        present = np.isfinite(self.prepared.sample.observed)
        inside = np.maximum.accumulate(present) & np.maximum.accumulate(present[::-1])[::-1]
        restored = np.where(
            self._idle | (self.closed[: len(values)] & closed),
            0.0,
            self.prepared.scale.invert(values),
        )
        return np.where(inside, restored, np.nan)

    def estimates(self) -> dict[str, float]:
        prepared, fitted = self.prepared, self.fit
        blocks, found = prepared.specification.blocks, dict(fitted.parameters)
        for ordinal, _ in zip(
            ("", "second ", "third "), prepared.specification.periods, strict=False
        ):
            found.setdefault(f"{ordinal}seasonal variance", 0.0)
        found["prediction error standard deviation"] = fitted.pesd
        own = prepared.held if len(prepared.held) else fitted.coefficients
        for block, place in zip(blocks, places(blocks), strict=True):
            effects = zip(block.labels, own[place].tolist(), strict=False)
            found |= {f"effect of {label}": effect for label, effect in effects if effect}
        return found

    def latest(self) -> Latest:
        """The last unit beside its one-step forecast, given the earlier events."""
        prepared, last = (
            self.prepared,
            int(np.flatnonzero(np.isfinite(self.prepared.sample.observed))[-1]),
        )
        error, variance = (
            self.errors.error[last] - self.effects.values[last],
            self.errors.variance[last],
        )
        t = float(error / np.sqrt(variance + self.effects.variances[last]))
        y = prepared.scale.apply(prepared.sample.observed)[last : last + 1]
        expected = float(prepared.scale.invert(y - error)[0])
        p_value = np.nan
        if np.isfinite(t) and not self.closed[last]:
            p_value = prepared.problem.p_value(
                temporary(last, 1), t * t, 1, self.fit.degrees, t or 1.0
            )
        return Latest(t, expected, p_value)

    @property
    def _slow_cycle(self) -> FloatArray | float:
        """A cycle is drawn with the level, and an autoregression is left to the fit."""
        return self.parts.cycle if self.prepared.options.cycle else 0.0

    @cached_property
    def _recurs(self) -> BoolArray:
        mask, count = np.zeros(len(self.closed), bool), len(self.fit.data)
        for pattern in self.prepared.patterns:
            mask[np.concatenate(pattern.occurrences)] = not pattern.closed
        mask[np.array(self.prepared.options.exclude, np.int64) - 1] = False
        return mask[:count] & ~self.closed[:count]

    @cached_property
    def _idle(self) -> BoolArray:
        """The zeros before a launch and after an end."""
        idle = np.zeros(len(self.fit.data), bool)
        for given in self.prepared.idle.events:
            if not given.shock.kind.has_end:
                start = given.shock.start
                idle[slice(start) if given.before == 0 else slice(start, None)] = True
        return idle

    def _cleaned(self) -> FloatArray:
        """The data less every event. A unit left out takes the fit's value; a gap stays one."""
        prepared, parts, observed = self.prepared, self.parts, self.prepared.sample.observed
        effects = self.effects.values[: len(observed)]
        odd = np.zeros(len(observed), bool)
        for unlike in self.effects.unlike:
            odd[unlike.indices] = True
        kept = self.fit.used | (self._recurs & ~odd)
        y = prepared.scale.apply(observed)
        cleaned = prepared.scale.invert(np.where(kept, y - parts.events, parts.ordinary + effects))
        cleaned = np.where(self.closed[: len(observed)], 0.0, cleaned)
        untouched = (kept & (parts.events == 0)) | self._idle | ~np.isfinite(cleaned + observed)
        return np.where(untouched, observed, cleaned)
