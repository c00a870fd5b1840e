"""Checks a network against its source and the reference."""

import numpy as np

from linegraph.model.errors import QueryError
from linegraph.model.values import number_in
from linegraph.networks import OpenNetwork, TransitNetwork
from linegraph.verification.answers import AnswerCheck
from linegraph.verification.graph import GraphCheck
from linegraph.verification.kinds import kind_of
from linegraph.verification.rounds import RoundsCheck


def verify(network: OpenNetwork, sources: int, seed: int) -> tuple[list[str], int, int, int]:
    """The problems, and how many arcs, switches and answers were checked."""
    number_in(sources, "sources", QueryError, 0, 10**9, whole=True)
    number_in(seed, "seed", QueryError, 0, 2**63, whole=True)
    if network.under:
        return _with_changes(network, sources, seed)
    random = np.random.default_rng(seed)
    problems, arcs, switches, compared = [], 0, 0, 0
    if network.header.materialised:
        graph = GraphCheck(network, random)
        kind = kind_of(graph)
        answers = AnswerCheck(graph, kind, random)
        problems = graph.explained([*graph.problems(), *kind.hop_problems()]) or list(answers.problems(sources))
        arcs, switches, compared = len(graph.stored.arcs.trip), len(graph.stored.switches.source), answers.compared
    if isinstance(network, TransitNetwork) and network.header.dated and network.header.clocked and not problems:
        rounds = RoundsCheck(network, random)
        problems, compared = rounds.problems(sources), compared + rounds.compared
    return problems, arcs, switches, compared


def _with_changes(network: OpenNetwork, sources: int, seed: int) -> tuple[list[str], int, int, int]:
    """What is kept is checked as it is, and then the answers with the changes against their timetable's reference."""
    assert network.under
    problems, arcs, switches, compared = verify(network.under, sources, seed)
    random = np.random.default_rng(seed)
    if isinstance(network, TransitNetwork) and network.header.dated and network.header.clocked:
        rounds = RoundsCheck(network, random)
        return problems or list(rounds.answers(sources)), arcs, switches, compared + rounds.compared
    graph = GraphCheck(network, random)
    answers = AnswerCheck(graph, kind_of(graph), random)
    return problems or list(answers.problems(sources)), arcs, switches, compared + answers.compared
