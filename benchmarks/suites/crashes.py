"""kill -9 in the middle of answers, again and again."""

from collections.abc import Iterator

from benchmarks.figure import Figure
from benchmarks.serving import databases
from tests.support.crashes import crash_repeatedly

KILLS = 50


def run() -> Iterator[Figure]:
    for name, url in databases():
        damage, name = crash_repeatedly(url, KILLS), f"{name}, {KILLS} kills"
        yield Figure(f"{name}: answers acknowledged", damage.acknowledged, at_least=KILLS)
        yield Figure(f"{name}: answers cut off and sent again", damage.cut_off, at_least=KILLS)
        yield Figure(f"{name}: acknowledged answers lost", damage.lost, at_most=0)
        yield Figure(f"{name}: answers stored twice", damage.doubled, at_most=0)
        yield Figure(f"{name}: steps half written", damage.half_written, at_most=0)
