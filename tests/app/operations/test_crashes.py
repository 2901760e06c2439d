import pytest

from tests.support.crashes import crash_repeatedly


@pytest.mark.slow
def test_kill_9_loses_and_doubles_no_acknowledged_answer(database_url):
    damage = crash_repeatedly(database_url, kills=3)
    assert damage.acknowledged >= 12
    assert damage.cut_off > 0
    assert (damage.lost, damage.doubled, damage.half_written) == (0, 0, 0)
