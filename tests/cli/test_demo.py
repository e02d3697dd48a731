"""What the demo is there to show."""

import pytest

import fieldgrav
from days import last_verdict
from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli import demonstration
from fieldgrav.cli.demo_crew import Crew
from fieldgrav.survey.store import Survey
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue


@pytest.mark.parametrize("kind", ["cg5", "lcr", "worden"])
def test_the_crew_waits_at_a_mend_and_at_a_station_that_its_neighbours_doubt(kind, monkeypatch):
    script, seen = catalogue.simulate(kind), []
    monkeypatch.setattr(Crew, "_wait_for_the_user", lambda *_: seen.append(last_verdict()))
    with Survey("s.sqlite", create=True) as survey:
        demonstration._prepare(survey, script)
        assert len(fieldgrav.plan("s.sqlite", unread=True)) == 26
        ports = PortSettings("meter"), PortSettings("gnss")
        logger, crew = Logger(survey, Setup(kind, *ports, script.meter, clock=lambda: event.time)), Crew(survey, 0)
        for event, following in zip(script.events, script.events[1:], strict=False):
            logger.take(logger.meter if event.port == "meter" else logger.gnss, event.time, "data", event.data)
            if following.time - event.time > 200:
                logger.store()
                if fieldgrav.readings("s.sqlite", tide="none").station.iloc[-1] in ("104", "118", "119"):
                    crew.leave_station()
                if len(seen) == 2:
                    break
    mend, doubt = seen
    assert mend.fault.mend.what.startswith("reject")
    assert (doubt.word, doubt.fault.finding.kind, doubt.fault.finding.station) == ("repeat", "neighbours", "119")
    assert last_verdict().word == "accept"
