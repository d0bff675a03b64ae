"""The manual's recipe for a new format, followed to the letter."""

import re
import struct

import numpy as np

from compute.files.formats import registry
from compute.files.identity import blank_identity
from compute.files.sorting import sort_files
from tests.compute.files.builders import everything, given, noise, stored
from tests.processes import ROOT


def test_a_format_is_registered_in_one_place(tmp_path):
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8").partition("## Adding a format")[2]
    module, values = {}, noise(3, 500)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], module)
    (path := tmp_path / "a.toy").write_bytes(
        struct.pack("<4sHH16s", b"TOY1", 3, 100, b"Haagse") + values.T.astype("<i2").tobytes()
    )
    assert sort_files(given(path), tmp_path).refused
    registry.FORMATS.append(module["FORMAT"])
    try:
        assert sort_files(given(path), tmp_path).recordings == [tuple(given(path))]
        recording, paths = stored(path)
        assert blank_identity(recording, paths)
        assert b"Haagse" not in paths[0].read_bytes()
        np.testing.assert_array_equal(everything(recording, paths), values / 2)
    finally:
        registry.FORMATS.remove(module["FORMAT"])
    assert (recording.format, recording.duration) == ("Toy", 5)
