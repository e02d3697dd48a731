import io
import os
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from fieldgrav.cli import fieldgrav


@pytest.fixture
def data():
    """Other people's real files, which are not part of the project."""
    if not os.environ.get("FIELDGRAV_TEST_DATA"):
        pytest.skip("set FIELDGRAV_TEST_DATA to the folder of public survey files")
    return Path(os.environ["FIELDGRAV_TEST_DATA"])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
