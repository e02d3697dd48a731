"""The meter's offset: one unknown for each run, and one more after each marked tare."""

import numpy as np

from fieldgrav.adjustment.network.blocks.block import Block, Entries, Terms


class Levels(Block):
    """A relative meter's zero is unknown, and a tare moves it by an unknown step. Neither has a prior."""

    def terms(self) -> Terms:
        level = self.visits.level
        design = Entries().add(np.arange(len(level)), level, np.ones(len(level)))
        return Terms(int(level[-1]) + 1, design)
