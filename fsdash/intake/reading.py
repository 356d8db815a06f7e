"""The record of one attempt to read: what the user asked for, and what was worked out."""

from dataclasses import dataclass, field, replace

from fsdash.intake.options import Options


@dataclass
class Reading:
    options: Options
    used: dict[str, str] = field(default_factory=dict)
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    quotes_commas: bool = False  # a tab-separated file quotes "1,234", as English Excel does
    typed: bool = False  # the data were never a file, so their numbers are taken as they are

    def note(self, sentence: str) -> None:
        if sentence not in self.notes:
            self.notes.append(sentence)

    def branch(self) -> "Reading":
        """A copy for a reading that may be given up."""
        return replace(self, used=dict(self.used), choices=dict(self.choices), notes=[*self.notes])
