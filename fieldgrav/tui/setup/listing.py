"""The list that the form shows: its rows, or the options of a menu."""

from fieldgrav.tui.widgets import Lines

NO_CURSOR = -1


class Listing(Lines):
    """It scrolls no further than it must, so that all lines are in view whenever they fit."""

    _top = 0
    _content: tuple[str, list[tuple[str, str]], int] = ("", [], NO_CURSOR)

    def fill(self, title: str, lines: list[tuple[str, str]], cursor: int) -> None:
        """Each line has a style. One that is too long ends in dots."""
        self._content = title, lines, cursor
        room = max(self.size.height - 1, 1)
        self._top = max(min(max(self._top, cursor - room + 1), cursor, len(lines) - room), 0)
        if len(lines) > room:
            title += f" ({cursor + 1} of {len(lines)})"
        shown = [(f" {self.fitted(title)}", "bold underline")]
        for row, (text, style) in enumerate(lines[self._top : self._top + room], self._top):
            text = self.fitted(text)
            shown.append((f">{text}", f"{style} reverse") if row == cursor else (f" {text}", style))
        self.show(shown)

    def fitted(self, text: str) -> str:
        room = self.app.size.width - len("> ")
        return text if len(text) <= room else f"{text[: room - len('...')]}..."

    def on_resize(self) -> None:
        self.fill(*self._content)
