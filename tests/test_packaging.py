"""The two ends between which the dependencies are tested."""

import re
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PINS = [Requirement(line) for line in (ROOT / "constraints.txt").read_text("utf-8").splitlines()]


def test_every_dependency_has_a_lower_bound_that_the_makefile_can_read():
    assert [line for line in PROJECT["dependencies"] if not re.fullmatch(r"[\w-]+>=[\d.]+", line)] == []


def test_the_constraints_are_versions_only_and_cover_every_requirement():
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) and not pin.url for pin in PINS)
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [str(pin.specifier).removeprefix("==") for pin in PINS if pin.name == wanted.name]
        assert versions, wanted.name
        assert all(version in wanted.specifier for version in versions), wanted.name
