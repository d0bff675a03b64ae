"""Where a contact lies in the head."""

from compute.frozen import Frozen


class Position(Frozen):
    """Where a contact lies, in millimetres: x to the right, y forwards and z upwards."""

    name: str
    """The electrode's tidy name."""
    x: float
    y: float
    z: float
