"""The positions in an electrodes.tsv."""

from collections.abc import Sequence

from compute.files.bids.layout import DataSet
from compute.files.positions import LARGEST_FILE, Positions, read_positions
from compute.signals.model import GivenFile


def read_electrodes(data_set: DataSet, table: GivenFile, electrodes: Sequence[str]) -> Positions:
    return read_positions(table.read(LARGEST_FILE + 1), electrodes)
