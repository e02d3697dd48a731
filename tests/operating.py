"""An operator who presses keys, and looks at the screen."""

import asyncio
import contextlib
import functools
import time

from textual.events import Key

from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.survey.store import Survey
from fieldgrav.tui.app import FieldApp
from fieldgrav.tui.setup.rows import rows_of
from fieldgrav.tui.widgets import Banner
from fieldgrav_drivers.transport import PortSettings
from helpers import START

_NAMED = {"\n": "enter", "↑": "up", "↓": "down", "\x1b": "escape", "⇤": "home", "⇥": "end"}


def in_loop(test):
    return functools.wraps(test)(lambda *args, **kwargs: asyncio.run(test(*args, **kwargs)))


class Operator:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    @property
    def logger(self):
        return self.app.session.logger

    def text(self):
        """What is drawn; and the banner's words again, without the large letters between its lines."""
        drawn = [strip.text for strip in self.app.screen._compositor.render_strips()]
        banners = [banner.region for banner in self.app.screen.query(Banner)]
        return "\n".join(drawn + [line[27:] for region in banners for line in drawn[region.y : region.bottom]])

    def shows(self, words):
        return words in " ".join(self.text().split())

    async def type(self, keys):
        for key in keys:
            self.app.post_message(Key(_NAMED.get(key, key), None if key in _NAMED else key))
        await self.pilot.pause()

    async def until(self, is_so):
        end = time.monotonic() + 30
        while not is_so():
            assert time.monotonic() < end, self.text()
            await asyncio.sleep(0.03)

    async def sees(self, *words):
        await self.until(lambda: all(map(self.shows, words)))

    async def hears(self, data, *words):
        self.logger.receive(self.logger.meter, "data", data)
        await self.sees(*words)

    async def fill(self, label, keys):
        """Goes to a row of the set-up form, presses Enter, and types."""
        row = [own.label for own in rows_of(self.app.screen)].index(label)
        await self.type(f"⇤{'↓' * row}\n{keys}")


@contextlib.asynccontextmanager
async def screen(driver=None, port=None, size=(80, 24), meter=None, listen=False, clock=None):
    ticks = iter(range(START, START + 10**7, 5))
    with Survey("s.sqlite", create=True) as survey:
        logger = driver and Logger(
            survey, Setup(driver, port and PortSettings(port), meter=meter, clock=clock or (lambda: next(ticks)))
        )
        app = FieldApp(survey, logger)
        async with app.run_test(size=size) as pilot:
            if listen:
                logger.start()
            try:
                yield Operator(app, pilot)
            finally:
                if listen:
                    logger.stop()
