import io
import os
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fieldgrav.acquisition.logger import Logger, Setup
from fieldgrav.cli import fieldgrav
from fieldgrav.survey.store import Survey
from fieldgrav.threads import one_thread
from fieldgrav_drivers.transport import PortSettings
from fieldgrav_simulators import catalogue
from fieldgrav_simulators.player import Player

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def on_one_core():
    """The tests run side by side, and the linear algebra's threads would fight over the cores."""
    with one_thread():
        yield


@pytest.fixture
def data():
    """Other people's real files, which are not part of the project."""
    if not os.environ.get("FIELDGRAV_TEST_DATA"):
        pytest.skip("set FIELDGRAV_TEST_DATA to the folder of public survey files")
    return Path(os.environ["FIELDGRAV_TEST_DATA"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path)
    temporary = str(tmp_path_factory.mktemp("temporary"))
    monkeypatch.setattr(tempfile, "tempdir", temporary)
    monkeypatch.setenv("TMPDIR", temporary)


@pytest.fixture
def run():
    """Runs a command, and checks its exit code. The result's `table()` is its output."""

    def invoke(*words, code=0):
        result = CliRunner().invoke(fieldgrav, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        result.table = lambda: pd.read_csv(
            io.StringIO(result.stdout), dtype={"station": str}, keep_default_na=False, na_values=[""]
        )
        return result

    return invoke


@pytest.fixture
def play():
    players = []

    def start(script=None, speed=1e9, **faults):
        players.append(Player(script or catalogue.simulate("cg5"), speed, **faults))
        players[-1].start()
        return players[-1].ports["meter"].name

    yield start
    for player in players:
        player.stop()


@pytest.fixture
def logger():
    """Fed by hand, with no port opened."""
    with Survey("s.sqlite", create=True) as survey:
        made = Logger(survey, Setup("cg5", PortSettings("meter"), PortSettings("gnss")))
        survey.share()
        yield made
