"""The blocks of unknowns that the adjustment estimates beside the stations' gravity, a module apiece."""

from fieldgrav.adjustment.network.blocks.block import Block
from fieldgrav.adjustment.network.blocks.drift import Drift
from fieldgrav.adjustment.network.blocks.scale import Scales
from fieldgrav.adjustment.network.blocks.tare import Levels

BLOCKS: list[type[Block]] = [
    Levels,
    Drift,
    Scales,
]
