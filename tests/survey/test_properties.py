"""What must hold for any history of entries, undos and merges. The examples are the same in every run."""

import itertools
import sqlite3
import tempfile
from contextlib import chdir, closing, contextmanager, suppress

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldgrav
from fieldgrav.survey import journal
from fieldgrav.survey.snapshot import read_snapshot
from helpers import START, book

ROUTE = [("A", 10), ("B", 11), ("B", 11), ("C", 12.5), ("A", 10), ("C", 12.5), ("A", 10)]
NAMES = st.sampled_from(["A", "B", "C", "D"])
IDS = st.lists(st.integers(1, len(ROUTE)), min_size=1, max_size=3, unique=True)
ENTRIES = st.one_of(
    st.tuples(
        st.just(fieldgrav.edit),
        st.tuples(st.sampled_from(["reject", "restore", "tare"])),
        st.fixed_dictionaries({"ids": IDS}),
    ),
    st.tuples(st.just(fieldgrav.edit), st.tuples(st.just("rename"), NAMES), st.fixed_dictionaries({"station": NAMES})),
    st.tuples(
        st.just(fieldgrav.edit),
        st.sampled_from([("shift", "-20min"), ("height", 0.3), ("note", "wind")]),
        st.fixed_dictionaries({"ids": IDS}),
    ),
    st.tuples(st.just(fieldgrav.set_base), st.tuples(NAMES, st.integers(1, 5)), st.just({})),
    st.tuples(
        st.just(fieldgrav.set_settings),
        st.just(()),
        st.fixed_dictionaries({"drift": st.sampled_from(["none", "linear", ""])}),
    ),
)
"""A function, with its arguments after the survey and its keywords."""
HISTORIES = st.lists(st.one_of(ENTRIES, st.integers(2, 8)), max_size=7)
"""A number undoes the entry that has it, which may be an undo."""


@contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def play(survey, history):
    for step in history:
        with suppress(fieldgrav.DataError):  # There may be no such station any more, or no such entry yet.
            if isinstance(step, int):
                fieldgrav.undo(survey, step)
            else:
                function, arguments, keywords = step
                function(survey, *arguments, **keywords)


def results(survey):
    """All that a user sees, but for the ids, which each copy of a survey gives for itself."""
    readings = fieldgrav.readings(survey).drop(columns="id")
    readings = readings.sort_values(list(readings)[:4], ignore_index=True)
    state = read_snapshot(survey).state
    return readings, fieldgrav.reduce(survey), (state.settings, state.bases, state.conflicts)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one[0], other[0])
    pd.testing.assert_frame_equal(one[1], other[1], rtol=0, atol=1e-9)
    assert one[2] == other[2]


@settings(max_examples=30)
@given(HISTORIES, ENTRIES)
def test_undo_takes_back_exactly_the_last_entry_and_can_itself_be_undone(history, last):
    with scratch():
        play(book(ROUTE), history)
        before, entries = results("s.sqlite"), len(read_snapshot("s.sqlite").edits)
        play("s.sqlite", [last])
        after = results("s.sqlite")
        if len(read_snapshot("s.sqlite").edits) > entries:
            fieldgrav.undo("s.sqlite")
            assert_same(results("s.sqlite"), before)
            fieldgrav.undo("s.sqlite", entries + 2)
        assert_same(results("s.sqlite"), after)


@settings(max_examples=15)
@given(st.tuples(HISTORIES, HISTORIES, HISTORIES), st.permutations([0, 1, 2, 1]))
def test_surveys_merge_alike_in_any_order_however_often_and_by_any_way(histories, order):
    with scratch():
        # The third crew starts from a copy of the first one's survey, so they share readings.
        crews = [book(ROUTE, f"{n}.sqlite", meter=f"M{n}", start=START + 86400 * n) for n in (0, 1)] + ["2.sqlite"]
        fieldgrav.merge(crews[2], crews[0])
        for crew, history in zip(crews, histories, strict=True):
            play(crew, history)
        fieldgrav.merge("plain.sqlite", *crews)
        fieldgrav.merge("shuffled.sqlite", *(crews[n] for n in order))
        for into, other in itertools.pairwise(crews[n] for n in order):
            fieldgrav.merge(other, into)
        expected = results("plain.sqlite")
        assert len(expected[0]) == 2 * len(ROUTE)
        assert_same(results("shuffled.sqlite"), expected)
        assert_same(results(crews[order[-1]]), expected)
        assert not fieldgrav.merge("plain.sqlite", *crews).drop(columns="survey").any(axis=None)


@settings(max_examples=30)
@given(HISTORIES)
def test_the_views_show_what_is_in_force_and_what_is_rejected(history):
    with scratch():
        play(book(ROUTE), history)
        in_force = [edit.id for edit in journal.in_force(read_snapshot("s.sqlite").edits)]
        with closing(sqlite3.connect("s.sqlite")) as db:
            listed = db.execute("SELECT number FROM journal WHERE in_force AND kind != 'undo'").fetchall()
            rejected = dict(db.execute("SELECT id, rejected FROM readings_with_edits"))
        assert [number for (number,) in listed] == in_force
        assert rejected == fieldgrav.readings("s.sqlite").set_index("id").rejected.to_dict()
