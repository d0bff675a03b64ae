import threading
from concurrent.futures import ThreadPoolExecutor

from compute.caching import cached_property
from compute.findings.record import Block


class MeetingRows:
    """Gives rows only once two threads are asking for them."""

    def __init__(self):
        self.meeting = threading.Barrier(2, timeout=10)

    def __getitem__(self, rows):
        self.meeting.wait()
        return [rows.start]


def test_two_requests_read_their_values_at_once_and_each_only_once():
    stored = MeetingRows()
    blocks = [Block(slice(0, 1), slice(first, first + 1), None, stored) for first in (3, 4)]
    with ThreadPoolExecutor(2) as pool:
        read = list(pool.map(lambda block: block.values, blocks))
    assert read == [[3], [4]]
    assert blocks[0].values is read[0]


def test_a_subclass_that_builds_on_its_parents_value_keeps_its_own():
    class Whole:
        @cached_property
        def marks(self):
            return ["seizure", "note"]

    class Printed(Whole):
        @cached_property
        def marks(self):
            return super().marks[:1]

    printed = Printed()
    assert printed.marks == ["seizure"]
    assert printed.marks == ["seizure"]
