import numpy as np
import pytest

from compute.review.trend import TrendBlock, line_lengths, stay_trend, trend_blocks
from compute.signals.timeline import place
from tests.patients import source_of, write_recording


def wave(hertz, seconds, rate):
    return np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)


@pytest.mark.parametrize("rate", [200, 1000])
def test_a_long_column_holds_the_line_length_of_its_busiest_seconds(tmp_path, rate):
    samples = 10 * wave(5, 100, rate)
    samples[72 * rate : 80 * rate] *= 10
    source = source_of(write_recording(tmp_path / "a.edf", samples[None], rate))
    lengths = line_lengths(tmp_path, source, TrendBlock(0, 0, 0, 100, 64), lambda: None)
    assert lengths[:, 0] == pytest.approx([4 * 10 * 5, 4 * 100 * 5], rel=0.01)  # four times the peak, each cycle


def test_a_real_seizure_stands_out_from_the_same_patients_baseline(tmp_path, shared):
    timeline = place([source_of(shared / f"recordings/chb01_03_{name}.edf") for name in ("baseline", "seizure")])
    computed = [
        (b, line_lengths(tmp_path, timeline.sources[b.source], b, lambda: None)) for b in trend_blocks(timeline)
    ]
    starts, _, rises = np.array(stay_trend(timeline, computed)).T
    ictal = np.array([timeline.locate(start)[0] == 1 for start in starts])
    assert np.median(rises[ictal]) > np.quantile(rises[~ictal], 0.95)
