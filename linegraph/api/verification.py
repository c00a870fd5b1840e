"""The result of checking a network."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verification:
    """The result of `Network.verify`: its problems, and how much was checked. It is true when there are none."""

    problems: list[str] = field(default_factory=list)
    arcs: int = 0
    switches: int = 0
    answers: int = 0
    """How many costs to a station were compared with the reference's."""

    @property
    def ok(self) -> bool:
        """Whether the network passed every check."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok
