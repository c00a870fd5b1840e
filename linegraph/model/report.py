"""What a reader skipped or repaired."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from linegraph.model.errors import InputError

EXAMPLES_KEPT = 3

Action = Literal["skipped", "repaired", "doubted", "noted"]


@dataclass(frozen=True)
class Finding:
    """One kind of fault in one file.

    A `doubted` row was loaded as it is, and may be a slip. A `noted` one is legal, and was filled in or left unused.
    """

    file: str
    kind: str
    action: Action
    count: int
    examples: list[str]

    def __str__(self) -> str:
        return f"{self.file}: {self.action} {self.count:,} × {self.kind} ({'; '.join(self.examples)})"


@dataclass
class Report:
    """Collects the faults that a reader finds. When strict, it refuses the first that is more than noted."""

    strict: bool = False
    findings: list[Finding] = field(default_factory=list)

    def add(self, file: str, kind: str, action: Action, count: int, examples: Iterable[str]) -> None:
        """Record `count` rows of one kind. Each example names its row, as in `row 7: stop_id 'X'`."""
        if not count:
            return
        finding = Finding(file, kind, action, int(count), list(islice(examples, EXAMPLES_KEPT)))
        if self.strict and action != "noted":
            raise InputError(
                f"{file}: {kind} ({'; '.join(finding.examples)}), {count:,} in all. "
                f"Without --strict these are {action}."
            )
        self.findings.append(finding)
