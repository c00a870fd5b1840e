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
    """One kind of fault in one input file, with the number of rows that have it and a few examples.

    A `doubted` row was loaded as it is, but may be a mistake. A `noted` row is legal, and was filled in or left unused.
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
    """Collects the faults that a reader finds in its input.

    If `strict`, the first fault whose action is not "noted" raises `InputError`.
    """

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
