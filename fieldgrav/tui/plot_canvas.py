"""textual-plot's widget as the screens use it. It is imported with the first plot, to keep the start quick."""

from textual.events import Mount
from textual_plot import HiResMode, PlotWidget

BRAILLE = HiResMode.BRAILLE


class PlotCanvas(PlotWidget):
    """On a screen that is left while it is being mounted it gets no parts, which textual-plot does not expect."""

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)
        self.can_focus = False

    def on_mount(self, event: Mount) -> None:
        if not self.children:
            event.prevent_default()

    def _update_margin_sizes(self) -> None:
        if self.children:
            super()._update_margin_sizes()
