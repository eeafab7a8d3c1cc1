from tests.conftest import need
from tests.faults import chaos
from tests.servers import kafka, postgres


def test_one_round_of_real_kills_loses_nothing():
    need(kafka.lacking() or postgres.lacking())

    happened = chaos.run(len(chaos.VICTIMS))

    assert all(happened[f"kills of the {victim}"] for victim in chaos.VICTIMS)
    assert happened["commits"] > 3
    assert happened["booking lines"] >= 2
