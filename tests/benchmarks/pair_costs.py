"""A route under a function of pairs of hops, beside a plain route."""

import numpy as np

import linegraph
from tests.benchmarks.common import NEW_YORK, NEW_YORK_DATE, clock, medians, within
from tests.benchmarks.metropolis import DATE, QUERIES, city

TARGET = 100


def with_a_penalty(pairs):
    return pairs.wait + 300 * pairs.transfers


def doubling_waits(pairs):
    return 2 * pairs.wait + 600 * (pairs.in_route != pairs.out_route)


def forbidding(pairs):
    return pairs.wait.where(pairs.same_trip | (pairs.wait >= 240), linegraph.FORBIDDEN)


def run(_):
    """Print a row for each city, with the median of whichever function is slowest there."""
    for name, source, date in (("The metropolis", city(1), DATE), ("New York", NEW_YORK, NEW_YORK_DATE)):
        network = linegraph.read(source, date=date)
        queries = questions(network)
        check(network, queries)
        functions = (with_a_penalty, doubling_waits, forbidding)
        contenders = {function.__name__: routing(network, switch_cost=function) for function in functions}
        times = medians(queries, plain=routing(network), **contenders)
        plain = times.pop("plain")
        work = f"{name}: `route` with a function of pairs of hops, the slowest of three"
        within(work, max(times.values()), "plain", plain, TARGET)


def questions(network):
    """Seeded origins and destinations, with moments from 07:00 to 19:00."""
    random = np.random.default_rng(0)
    served = network.reach(network.stations().station[0], depart="08:00").station
    moments = (clock(60 * minute) for minute in random.integers(7 * 60, 19 * 60, QUERIES))
    return [(*random.choice(served, 2, replace=False).tolist(), moment) for moment in moments]


def routing(network, **options):
    return lambda query: network.route(query[0], query[1], depart=query[2], **options)


def check(network, queries):
    """Two of the functions must give what options give by other searches. The third can cost no less than the clock."""
    for query in queries:

        def cost(query=query, **options):
            return routing(network, **options)(query).cost

        assert cost(switch_cost=with_a_penalty) == cost(transfer_penalty=300)
        assert cost(switch_cost=forbidding) == cost(transfer_penalty=four_minutes_at_least)
        journey = routing(network, switch_cost=doubling_waits)(query)
        assert cost() <= journey.cost and journey.duration <= journey.cost


def four_minutes_at_least(kinds):
    return kinds[[]].assign(penalty=0, min_transfer=240)
