"""Readers and writers at once."""

import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from random import Random

import pytest

import linegraph
from tests.feeds import costs, told
from tests.seeds import EXHAUSTIVE
from tests.store.timetables import STATIONS, leftovers, state, version


def ask(network, seed, queries):
    """Which version gave each answer. One that neither gives fails."""
    random, versions, seen = Random(seed), {number: linegraph.read(version(number)) for number in (1, 2)}, []
    for _ in range(queries):
        origin, destination = (f"S{each}" for each in sorted(random.sample(range(STATIONS + 1), 2)))
        options = {
            "algorithm": random.choice(["auto", "extended", "pruned"]),
            "depart": random.choice(["00:30", "01:00"]),
        }
        if random.random() < 0.7:
            answers = [told(each.route(origin, destination, **options)) for each in (network, *versions.values())]
        else:
            answers = [costs(each.reach(origin, **options)) for each in (network, *versions.values())]
        assert answers[0] in answers[1:] and answers[0] != "no route"
        seen.append(answers.index(answers[0], 1))
    return seen


def ask_from_a_process(seed, queries):
    with linegraph.connect(cache_bytes=[2000, 10**6][seed % 2]) as db:
        return ask(db.network("busy"), seed, queries)


@pytest.mark.parametrize("queries", [8, pytest.param(200 if EXHAUSTIVE else 40, marks=pytest.mark.long)])
def test_every_answer_is_one_versions_while_a_network_is_replaced(db, neo4j_env, queries):
    network, replacements = db.load(version(1), "busy", replace=True), 0
    with ThreadPoolExecutor(8) as threads, ProcessPoolExecutor(2, get_context("spawn")) as processes:
        askers = [processes.submit(ask_from_a_process, seed, queries) for seed in (8, 9)]
        askers += [threads.submit(ask, network, seed, queries) for seed in range(8)]
        while not all(asker.done() for asker in askers):
            replacements += 1
            db.load(version(1 + replacements % 2), "busy", replace=True)
    seen = [each for asker in askers for each in asker.result()]
    assert (len(seen), set(seen)) == (10 * queries, {1, 2})


def test_a_replacement_in_the_middle_of_a_search_starts_it_again(db, connect):
    db.load(version(1), "midway")
    with connect(cache_bytes=500) as small:
        network = small.network("midway")
        cache = network._backing.ask(lambda snapshot, _: snapshot.contents.window.held)
        read, reads = cache.read, []

        def read_then_replace(*arguments):
            reads.append(read(*arguments))
            db.load(version(2), "midway", replace=True)
            return reads[-1]

        cache.read = read_then_replace
        assert told(network.route("S0", "S12", depart="00:00")) == told(
            linegraph.read(version(2)).route("S0", "S12", depart="00:00")
        )
        assert len(reads) == 1


def test_two_loads_of_one_name_end_with_one_whole_network(db, cypher):
    together = threading.Barrier(2)

    def load(number):
        together.wait()
        db.load(version(number), "contested", replace=True)

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(load, (1, 2)))
    assert state(db, "contested") in ((1, 120), (2, 120))
    assert leftovers(cypher) == 0
