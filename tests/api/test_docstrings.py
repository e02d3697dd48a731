"""Every public argument is documented, every example runs, and the pages built from the code are current."""

import contextlib
import doctest
import importlib
import inspect
import shlex
import shutil
import typing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner

import fieldgrav
import manual
from fieldgrav import cli, interpret
from fieldgrav.api.keywords import ReadKeywords, SettingKeywords
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey.settings import FIELDS

FUNCTIONS = dict(manual.public_functions())
SOURCE = Path(fieldgrav.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
INNER_MODULES = [name for name in WITH_EXAMPLES if name not in {own.__module__ for own in FUNCTIONS.values()}]


def documented(thing):
    groups = manual.entries(manual.sections(thing).get("Parameters", ""))
    return {name.lstrip("*") for names in groups for name in names.split(", ")}


def run_examples(tests):
    runner = doctest.DocTestRunner(verbose=False)
    for test in tests:
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.fixture(scope="module")
def sample_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    with contextlib.chdir(folder):
        for line in manual.SAMPLE_FILES.splitlines():
            assert CliRunner().invoke(cli.fieldgrav, shlex.split(line)[1:]).exit_code == 0, line
    return folder


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_argument_and_its_example_runs(name, sample_files):
    function = FUNCTIONS[name]
    assert documented(function) == set(inspect.signature(function).parameters)
    shutil.copytree(sample_files, ".", copy_function=shutil.copy, dirs_exist_ok=True)
    names = {"fieldgrav": fieldgrav, "interpret": interpret, "np": np, "pd": pd, "xr": xr}
    run_examples(doctest.DocTestFinder().find(function, name, globs=names))


@pytest.mark.parametrize("name", INNER_MODULES)
def test_the_examples_of_a_module(name):
    run_examples(doctest.DocTestFinder().find(importlib.import_module(name)))


def test_further_keywords_are_always_spelled_out():
    for name, function in FUNCTIONS.items():
        for parameter in inspect.signature(function).parameters.values():
            if parameter.kind == parameter.VAR_KEYWORD:
                assert typing.is_typeddict(*typing.get_args(parameter.annotation)), name
    assert set(SettingKeywords.__annotations__) == set(FIELDS)
    assert set(ReadKeywords.__annotations__) == set(ReadOptions.__dataclass_fields__) == documented(ReadKeywords)


@pytest.mark.parametrize("name", manual.PAGES)
def test_a_built_page_is_current(name):
    assert (manual.DOCS / name).read_text("utf-8") == manual.PAGES[name](), "run `python tests/manual.py`"
