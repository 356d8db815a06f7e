"""The events of a series as people read them: sized, dated, and each with its sentence."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, ndtr, stdtrit

from fsdash.arrays import FloatArray
from fsdash.methods.result import MOST_NEAR_MISSES, Event
from fsdash.methods.series.idle import Given
from fsdash.methods.series.patterns import Unlike
from fsdash.methods.series.periods import period_name
from fsdash.methods.series.prepare import Prepared
from fsdash.methods.series.scale import Scale
from fsdash.models.events.kind import Kind, Shock, Told
from fsdash.models.events.kinds import EPISODE, FLAT, SPREAD_CHANGE, temporary
from fsdash.models.events.selection import Selection, Trial
from fsdash.models.events.significance import on_one_degree
from fsdash.models.events.sizes import Size, shock_sizes
from fsdash.models.noise import Break
from fsdash.wording import amount, signed, span

_NEAR = 0.5  # a near miss is as strong as the best shock in this many clean series, on average
_SHOWING = 0.4  # the share of a shift that must show in the trend, for it to be a rise or a fall
_AROUND = 12  # observations either side of a shift, in which its impact must show


class Finding(NamedTuple):
    event: Event
    sentence: str
    p_value: float = 1.0  # family-wise
    doubt: str = ""  # another reading that fits about as well


@dataclass(frozen=True, eq=False)
class Teller:
    prepared: Prepared
    baseline: FloatArray  # the fit on the scale analysed, with every lasting event
    degrees: int
    trend: FloatArray | None = None  # likewise

    def of_size(self, size: Size, in_baseline: bool = True) -> Finding:
        shock = size.shock
        effect = size.effect(self.prepared.problem)
        baseline = self.baseline - effect * (in_baseline and shock.kind.part != "passing")
        event = self.event(shock, size.size, size.standard_error, size.peak, baseline, effect)
        event = replace(event, t=float(size.t))
        ends = [max(shock.start - 1, 0), shock.stop - 1]
        move = size.size if self.trend is None else np.diff(self.trend[ends])[0]
        if shock.kind is EPISODE and self.trend is not None:
            move = size.size + self.trend[size.peak] - self.trend[ends[0]]
        offset = bool(move * size.size < _SHOWING * size.size**2)
        return Finding(event, self.sentence(shock.kind, event, size.peak, offset=offset))

    def event(
        self,
        shock: Shock,
        size: float,
        standard_error: float,
        peak: int,
        baseline: FloatArray,
        effect: FloatArray | None = None,
    ) -> Event:
        """`baseline` is the fit without it, and `effect` what it adds to each unit."""
        prepared, kind = self.prepared, shock.kind
        scale, half = prepared.scale, float(stdtrit(self.degrees, 0.975)) * standard_error
        text, low, high = (
            change_text(scale, baseline[peak], shift) for shift in (size, size - half, size + half)
        )
        observed = prepared.sample.observed
        if scale.power == 0 and shock.is_bounded and observed[peak] == 0:
            text = low = high = "-100%"
        if effect is None:
            effect = np.zeros(len(baseline))
            effect[shock.start : shock.stop] = size
        impact = _impact(shock, scale.invert(baseline + effect) - scale.invert(baseline), observed)
        rate = f" per {self._period}" if kind.per_period else ""
        return Event(
            kind.name,
            shock.start + 1,
            shock.stop if kind.has_end else None,
            float(size),
            float(size / standard_error),
            text + rate,
            f"{low} to {high}",
            impact,
        )

    def sentence(
        self, kind: Kind, event: Event, peak: int = 0, size: str = "", offset: bool = False
    ) -> str:
        labels = self.prepared.labels
        when = span(labels, event.start, event.end)
        if labels[event.start - 1] == str(event.start):
            when = f"observation {when}"
        last = int(np.flatnonzero(np.isfinite(self.prepared.y))[-1]) + 1
        up = event.size > (1 if kind is SPREAD_CHANGE else 0)
        told = Told(
            when,
            size or event.effect[1:],
            up,
            self._period,
            labels[peak],
            event.end == last,
            offset,
        )
        return kind.sentence(told)

    def of_given(self, given: Given) -> Finding:
        """Its size is in the data's units, since a zero has no log."""
        shock, change = given.shock, given.value - given.before
        end = shock.stop if shock.kind.has_end else None
        event = Event(
            shock.kind.name, shock.start + 1, end, change, given.t, signed(change), "", change
        )
        when, value = (
            span(self.prepared.labels, event.start, event.end),
            amount(given.value or given.before),
        )
        if shock.kind is FLAT:
            value = (
                amount(given.value, 6).rstrip("0").rstrip(".")
                if given.value % 1
                else f"{given.value:,.0f}"
            )
            event = replace(event, size=given.value, effect=f"at {value}")
            sentence = self.sentence(FLAT, event, size=value)
        elif shock.kind.has_end:
            sentence = f"The series is at {value} on {when}, a time when it is usually zero."
        elif change > 0:
            sentence = f"The series starts at {when}, after a run of zeros."
        else:
            sentence = f"The series falls to zero at {when}, and stays there."
        return Finding(
            event, sentence, min(2 * float(ndtr(-abs(given.t))) * len(self.baseline), 0.001)
        )

    def of_break(self, change: Break) -> Finding:
        low, high = (change.ratio * math.exp(side * 1.96 * change.log_error) for side in (-1, 1))
        t = math.copysign(math.sqrt(max(change.deviance, 0)), change.ratio - 1)
        text, interval = f"×{amount(change.ratio, 2)}", f"×{amount(low, 2)} to ×{amount(high, 2)}"
        event = Event(SPREAD_CHANGE.name, change.start + 1, None, change.ratio, t, text, interval)
        sentence = self.sentence(SPREAD_CHANGE, event, size=f"{amount(change.ratio, 2)} times")
        p_value = float(fdtrc(1, self.degrees, change.deviance)) * len(self.baseline) / 0.05
        return Finding(event, sentence, min(p_value, 1.0))

    def of_unlike(self, unlike: Unlike) -> Finding:
        first, last = unlike.indices[[0, -1]].tolist()
        shock = temporary(first, last - first + 1, EPISODE)
        event = self.event(shock, unlike.size, unlike.standard_error, first, self.baseline)
        when, side = self.prepared.labels[first], "higher" if unlike.size > 0 else "lower"
        sentence = f"{when} is {event.effect[1:]} {side} than is usual for {unlike.name}."
        return Finding(event, sentence, unlike.false_alarms)

    def near_misses(self, selection: Selection, level: float) -> list[Event]:
        taken = [edge for shock in selection.shocks for edge in range(shock.start, shock.stop)]
        events: list[Event] = []
        for trial in selection.rejected:
            if trial.false_alarms > max(_NEAR, 2 * level) or len(events) == MOST_NEAR_MISSES:
                break
            edges = trial.shock.edges
            if trial.deviance > 0 and all(abs(a - b) > 2 for a in edges for b in taken):
                taken += edges
                events.append(self.of_trial(trial))
        return events

    def of_trial(self, trial: Trial) -> Event:
        """Sized as if it were the one further event. t is that of its likelihood ratio."""
        (size,) = shock_sizes(self.prepared.problem, trial.fit, [trial.shock])
        t = math.sqrt(on_one_degree(max(trial.deviance, 0), len(size.coefficients))) or 1e-9
        error = max(size.standard_error, abs(size.size) / t)
        size = size._replace(standard_error=error, t=math.copysign(t, size.size))
        return self.of_size(size, in_baseline=False).event

    @property
    def _period(self) -> str:
        return period_name(self.prepared.sample.timeline.frequency)


def _impact(shock: Shock, changes: FloatArray, observed: FloatArray) -> float:
    """The largest change in one observation, and no more than the series moved.

    The model carries a lasting change on for ever, and under logs lets it grow with the series.
    That is not what happened, so a shift is sized around its own dates.
    """
    known = np.flatnonzero(np.isfinite(observed))
    if shock.kind.part == "level":
        last = shock.stop if shock.kind.has_end else shock.start + 1
        first, stop = np.searchsorted(known, [shock.start, last])
        before, after = (1, len(known)) if shock.kind.per_period else (_AROUND, _AROUND)
        known = known[max(first - before, 0) : stop + after]
    changes = changes[known][np.isfinite(changes[known])]
    if not len(changes):
        return math.nan
    moved = np.ptp(observed[known])
    return float(np.clip(changes[np.abs(changes).argmax()], -moved, moved))


def change_text(scale: Scale, baseline: float, shift: float) -> str:
    """ "-22%" on the log scale, else "+248"."""
    if scale.power == 0:
        return percent(shift)
    before, after = scale.invert(np.array([baseline, baseline + shift]))
    change = shift if scale.is_linear else after - before
    return f"{'-' if shift < 0 else '+'}{amount(abs(change)) if change == change else '∞'}"


def percent(logarithm: float) -> str:
    change = 100 * math.expm1(min(logarithm, 700))
    # Two digits would round a fall of 99.7% to all there was.
    return f"{signed(change, 2 if -99 < change < 100 else 3 if change > -99.9 else 6)}%"


def strongest_first(findings: list[Finding], is_exact: bool = False) -> list[Finding]:
    """In their own order where only rounding differs. With no noise to judge by, size decides."""

    def strength(event: Event) -> float:
        return abs(event.impact if is_exact and math.isfinite(event.impact) else event.t)

    return sorted(findings, key=lambda finding: -float(f"{strength(finding.event):.6g}"))
