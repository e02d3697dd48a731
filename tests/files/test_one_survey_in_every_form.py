"""A known survey in random combinations of forms. Each is read rightly, or refused with advice that then works.

`FORM_ROUNDS=5000 pytest tests/files/test_one_survey_in_every_form.py` searches longer.
"""

import datetime as dt
import os
import random
import re
import warnings

import numpy as np
import pytest

import books_as_kept as kept_as
from fieldgrav import DataError
from fieldgrav.acquisition.formats import parse
from fieldgrav.files.tables.forms.text import read_bytes
from fieldgrav.files.tables.kinds.stations import read_stations, station_table
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav_drivers.records import Reading

ROUNDS = int(os.environ.get("FORM_ROUNDS", 250))
OPTION = re.compile(r"--[a-z-]+ [^\s,]*[^\s,.]")


def options_of(words):
    pairs = list(zip(words[::2], words[1::2], strict=True))
    columns = dict(value.split("=") for flag, value in pairs if flag == "--column")
    return ReadOptions(columns=columns, **{f[2:].replace("-", "_"): v for f, v in pairs if f != "--column"})


def as_a_user_would(read, name, kept):
    """Read, and answer each refusal or note with the one option that it offers and that is true of the file."""
    words, asked = list(kept.given), 0
    while True:
        try:
            result, said = read(name, options_of(words))
        except DataError as error:
            result, said = None, str(error)
        true = [o for o in OPTION.findall(said) if any(answer and o.endswith(answer) for answer in kept.true)]
        true = [option for option in true if option.split()[1] not in words]
        if not true:
            assert result is not None, f"{said}\n{kept.forms}"
            return result, asked
        words, asked = words + true[0].split(), asked + 1


def read_book(name, options):
    records = [record for batch in parse(name, read_bytes(name), options).batches for record in batch]
    readings = [(r.station, round(r.time), r.value) for r in records if isinstance(r, Reading)]
    return readings, " ".join(getattr(record, "text", "") for record in records)


def read_list(name, options):
    return read_stations(station_table(name, read_bytes(name), options)), ""


def trials(write, read):
    for seed in range(ROUNDS):
        dice = random.Random(seed)
        survey, language = kept_as.known_survey(dice), dice.choice(list(kept_as.WORDS))
        kept = write(survey, dice, language)
        kept.forms += [f"seed {seed}", language]
        name = kept_as.saved(kept_as.laid_out(kept, dice, language), kept, dice, language, "table")
        with warnings.catch_warnings(action="ignore"):
            yield survey, kept.forms, *as_a_user_would(read, name, kept)


def test_a_field_book():
    questions = []
    for survey, forms, found, asked in trials(kept_as.book, read_book):
        local = dt.timezone(dt.timedelta(hours=2))
        times = [(name, time.replace(tzinfo=local).timestamp(), values) for name, time, values in survey.readings]
        assert sorted(found) == sorted((name, time, v) for name, time, values in times for v in values), forms
        questions.append(asked)
    assert np.mean(np.array(questions) == 0) > 0.7


def test_a_station_list():
    questions = []
    for survey, forms, found, asked in trials(kept_as.station_list, read_list):
        names, latitude, longitude, height, gravity = zip(*survey.stations, strict=True)
        assert tuple(found.station) == names, forms
        assert found.latitude == pytest.approx(latitude, abs=2e-6), forms
        assert found.longitude == pytest.approx(longitude, abs=2e-6), forms
        assert found.height_m == pytest.approx(height, abs=1e-3), forms
        assert found.gravity_mgal == pytest.approx(gravity, abs=1e-6), forms
        assert np.isnan(found.geoid_m).all(), forms
        questions.append(asked)
    assert np.mean(np.array(questions) == 0) > 0.9
