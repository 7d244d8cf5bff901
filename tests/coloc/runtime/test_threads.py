import threading
from itertools import count, islice

import pytest

from coloc.runtime.threads import beside, few_at_a_time, read_ahead


def test_reading_ahead_keeps_order_stays_bounded_and_closes_its_source():
    made, closed = [], []

    def numbers():
        try:
            for number in range(100):
                made.append(number)
                yield number
        finally:
            closed.append(True)

    ahead = read_ahead(numbers(), 3)
    assert [next(ahead) for _ in range(5)] == [0, 1, 2, 3, 4]
    ahead.close()
    assert len(made) == 8 and closed


def test_reading_ahead_raises_a_failure_in_its_place():
    ahead = read_ahead((1 / number for number in (2, 1, 0)), 3)
    assert [next(ahead), next(ahead)] == [0.5, 1]
    with pytest.raises(ZeroDivisionError):
        next(ahead)


def test_few_at_a_time_gives_every_answer_in_order_and_takes_items_only_as_needed():
    assert list(few_at_a_time(str, range(100))) == list(map(str, range(100)))
    endless = count()
    assert list(islice(few_at_a_time(str, endless), 3)) == ["0", "1", "2"]
    assert next(endless) < 50


def test_a_job_beside_a_block_runs_while_the_block_does():
    has_begun = threading.Event()
    with beside(lambda: has_begun.wait(60)) as job:
        has_begun.set()
        assert job.result()
