import pytest

from linegraph.networks import prepared


@pytest.fixture
def at_once(monkeypatch):
    """Every graph gets its hierarchy at its first question."""
    monkeypatch.setattr(prepared, "FEWEST_ARCS", 0)
    monkeypatch.setattr(prepared, "SEARCHES_BEFORE", 0)
