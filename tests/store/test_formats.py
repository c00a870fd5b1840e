import pytest

from tests.feeds import told
from tests.store.formats import FOLDER, restore
from tests.store.timetables import leftovers, version


@pytest.mark.parametrize("file", sorted(FOLDER.glob("format_*.jsonl")), ids=lambda file: file.stem)
def test_every_format_so_far_opens_whole(db, cypher, file):
    db.load(version(1, trains=1), "beside", replace=True)
    restore(cypher, file)
    dated, daily, plain = networks = [db.network(f"kept {kind}") for kind in ("dated", "daily", "plain")]
    assert [network.verify().problems for network in networks] == [[], [], []]

    assert told(dated.route("Aa", "C", depart="07:00")) == "In A 08:00 H1 09:00 | On H3 09:01 C 09:30"
    assert (
        told(dated.route("A", "X", arrive_by="10:00"))
        == "In A 08:00 H1 09:00 | walk H1 09:00 W 09:01:29 | Shuttle W 09:10 X 09:15"
    )
    assert dated.route("Hub", "A").legs.stays_aboard.tolist() == [False, True]
    assert dated.info()["report"][0]["examples"] == ["row 4: from_stop_id 'A', to_stop_id 'Gone'"]
    assert db.materialise("kept dated", date="2026-06-02").route("A", "C", depart="07:00").seconds == 26.5 * 3600

    assert daily.route("A", "C").seconds == 26 * 3600 + 60
    assert (
        db.materialise("kept daily", switch_cost=lambda pairs: 7 * (pairs.out_company == "y")).route("A", "C").seconds
        == 7807
    )
    assert plain.route("v1", "v4").cost == db.materialise("kept plain").route("v1", "v4").cost == 12.5
    for kind in ("dated", "daily", "plain"):
        db.drop(f"kept {kind}")
    assert leftovers(cypher) == 0
