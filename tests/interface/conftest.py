import pytest


@pytest.fixture
def demo(run, db):
    """The demo network, as `linegraph demo` leaves it."""
    if "demo" not in set(db.networks().name):
        assert run("demo").code == 0
    return db.network("demo")
