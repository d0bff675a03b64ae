import pytest
from pydantic import ValidationError

from compute.errors import explain
from compute.jobs.analysis.settings import Settings


@pytest.mark.parametrize(
    ("values", "start"),
    [
        ({"test": {"count": 1}}, "count cannot be 1: "),
        ({"band": ("low", 70)}, "band cannot be 'low': "),
        ({"window": "x" * 5000}, "window cannot be 'xxx"),
        ({"a b": 1}, "There is no parameter called 'a b'."),
    ],
)
def test_a_refused_value_is_named_briefly(values, start):
    with pytest.raises(ValidationError) as refusal:
        Settings(**values)
    assert explain(refusal.value).startswith(start)
    assert len(explain(refusal.value)) < 160
