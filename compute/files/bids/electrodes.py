"""The positions in an electrodes.tsv."""

from collections.abc import Sequence

from compute.files.bids.layout import DataSet
from compute.files.positions.frames import SIDECAR
from compute.files.positions.reading import Positions, read_positions
from compute.signals.model import GivenFile


def read_electrodes(data_set: DataSet, table: GivenFile, electrodes: Sequence[str]) -> Positions:
    sidecars = [given for given in data_set.files.values() if given.name.endswith(SIDECAR)]
    return read_positions(table, electrodes, beside=sidecars)
