"""The record of one attempt to read: what the user asked for, and what was worked out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fsdash.intake.options import Options


@dataclass(frozen=True)
class Schema:
    """What a format itself says about its columns, so that it need not be guessed."""

    dimensions: frozenset[str] = frozenset()  # these tell observations apart, and are never data
    times: frozenset[str] = frozenset()  # the dimensions that say when
    descriptions: Mapping[str, str] = field(default_factory=dict)
    durations: frozenset[int] = frozenset()  # by their place in the sheet, from 1


@dataclass
class Reading:
    options: Options
    used: dict[str, str] = field(default_factory=dict)
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    schema: Schema = field(default_factory=Schema)
    quotes_commas: bool = False  # a tab-separated file quotes "1,234", as English Excel does
    typed: bool = False  # the data were never a file, so their numbers are taken as they are
    dash_is_zero: bool = False  # as in the tables of Destatis
    weeks_from_january: bool = False  # week 1 starts on 1 January, whatever its weekday
    only_counts: bool = False  # the rows have dates but no numbers

    @property
    def revised(self) -> bool:
        """False under the rules of release 0.1, by which its saved states count their units.

        A rule that changes what that release made of a file must be guarded by this.
        """
        return self.options.rules != "0.1"

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def branch(self) -> "Reading":
        """A copy for a reading that may be given up."""
        return replace(self, used=dict(self.used), choices=dict(self.choices), notes=[*self.notes])
