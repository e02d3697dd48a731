"""How a caller that cannot wait asks for terrain, while another thread may be preparing the DEM."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Hurry:
    """With this, a sum is done at once or not at all."""

    radius: float | None = None
    """The radius in metres of the whole survey, if these are only some of its stations."""


class NotReady(Exception):
    """The answer needs a DEM to be read or code to be compiled, and the caller is in a `Hurry`."""
