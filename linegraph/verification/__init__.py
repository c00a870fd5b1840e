"""Checks a network against its source and the reference."""

from typing import NamedTuple, TypeGuard

import numpy as np

from linegraph.model.errors import QueryError
from linegraph.model.values import number_in
from linegraph.networks import OpenNetwork, TransitNetwork
from linegraph.verification.answers import AnswerCheck
from linegraph.verification.graph import GraphCheck
from linegraph.verification.kinds import kind_of
from linegraph.verification.rounds import RoundsCheck


class Outcome(NamedTuple):
    """The problems that a check found, and how many arcs, switches and answers it looked at."""

    problems: list[str]
    arcs: int = 0
    switches: int = 0
    answers: int = 0


def verify(network: OpenNetwork, sources: int, seed: int) -> Outcome:
    """Check a network's line graph, its archives, and its answers from `sources` random stations."""
    number_in(sources, "sources", QueryError, 0, 10**9, whole=True)
    number_in(seed, "seed", QueryError, 0, 2**63, whole=True)
    random = np.random.default_rng(seed)
    if network.under:
        return _check_changes(network, verify(network.under, sources, seed), sources, random)
    outcome = _check_line_graph(network, sources, random) if network.header.materialised else Outcome([])
    if outcome.problems or not _has_rounds(network):
        return outcome
    rounds = RoundsCheck(network, random)
    problems = list(rounds.archive_problems()) or list(rounds.answer_problems(sources))
    return outcome._replace(problems=problems, answers=outcome.answers + rounds.compared)


def _check_line_graph(network: OpenNetwork, sources: int, random: np.random.Generator) -> Outcome:
    """Check a network's arcs and switches and, if those are sound, the answers that they give."""
    graph = GraphCheck(network)
    kind = kind_of(graph)
    answers = AnswerCheck(graph, kind, random)
    problems = graph.explained([*graph.problems(), *kind.arc_problems(random)])
    if not problems:
        problems = list(answers.answer_problems(sources))
    return Outcome(problems, len(graph.stored.arcs.trip), len(graph.stored.switches.source), answers.compared)


def _check_changes(network: OpenNetwork, unchanged: Outcome, sources: int, random: np.random.Generator) -> Outcome:
    """Check a changed network's answers, and add the result to `unchanged`, the outcome for its base network.

    The reference is given the edited source. If the base network has problems, no more answers are compared.
    """
    check: RoundsCheck | AnswerCheck
    if _has_rounds(network):
        check = RoundsCheck(network, random)
    elif not (network.header.dated or network.header.materialised):
        return unchanged
    else:
        graph = GraphCheck(network)
        check = AnswerCheck(graph, kind_of(graph), random)
    problems = unchanged.problems or list(check.answer_problems(sources))
    return unchanged._replace(problems=problems, answers=unchanged.answers + check.compared)


def _has_rounds(network: OpenNetwork) -> TypeGuard[TransitNetwork]:
    """Whether a network has dates, and questions that are searched in rounds, as the check of its rounds requires."""
    return isinstance(network, TransitNetwork) and network.header.dated and network.header.settings.switch_type != 0
