"""textual-plot's widget as the screens use it. It is imported with the first plot, to keep the start quick."""

from rich.cells import cell_len
from textual.events import Mount
from textual_hires_canvas import Canvas
from textual_plot import HiResMode, PlotWidget

from fieldgrav.tui.plot_names import Name, placed_names

BRAILLE = HiResMode.BRAILLE


class PlotCanvas(PlotWidget):
    """On a screen that is left while it is being mounted it gets no parts, which textual-plot does not expect."""

    def __init__(self) -> None:
        super().__init__(allow_pan_and_zoom=False)
        self.can_focus = False
        self.names: list[tuple[float, float, str]] = []
        """The x, y and name of each mark, the most wanted first."""
        self.ink = ""

    def on_mount(self, event: Mount) -> None:
        if not self.children:
            event.prevent_default()

    def _update_margin_sizes(self) -> None:
        if self.children:
            super()._update_margin_sizes()

    def _render_plot(self) -> None:
        """textual-plot has no text within a plot. Names are set a character at a time, so that none is markup."""
        super()._render_plot()
        area = self._scale_rectangle
        if not (self.children and self.names and area.area):
            return
        canvas = self.query_one("#plot", Canvas)
        marks = [Name._make((*self.get_pixel_from_coordinate(x, y), name)) for x, y, name in self.names]
        for column, row, text in placed_names(marks, area.column_range, area.line_range):
            for place, character in enumerate(text):
                start = column + cell_len(text[:place])
                for part, shown in enumerate([character, ""][: cell_len(character)]):
                    canvas.set_pixel(start + part, row, shown, self.ink)
