from dataclasses import replace

import numpy as np

from compute.estimators.transfer_entropy.points import TRANSFER_ENTROPY
from compute.findings.areas.flow import area_flow
from compute.findings.areas.layout import Area
from compute.findings.channel_flow import channel_flow
from compute.findings.ranking import rank_channels
from compute.findings.record import FlowRecord


def test_many_windows_on_the_same_samples_are_no_evidence():
    values = np.random.default_rng(0).normal(0, 0.01, (60, 2, 2)) + np.array([[np.nan, 1], [0, np.nan]])
    apart = FlowRecord.from_array(TRANSFER_ENTROPY, ("a", "b"), values.astype("float32"), 10.0 * np.arange(60), 10)
    piled = replace(apart, starts=0.1 * np.arange(60), step=0.1)
    areas = [Area(name=name, channels=(name,)) for name in "ab"]
    for record, believed in ((apart, True), (piled, False)):
        flow = area_flow(record, areas)
        assert abs(flow.sanf[0, 1] - 1) < 0.01
        assert flow.is_one_sided[0, 1] == believed
        assert rank_channels(channel_flow(record, "outflow"), record.overlap).stands_out[0] == believed
