"""The survey file, its edits, and merging."""

import itertools
import shutil
import sqlite3
from pathlib import Path

import pandas as pd
import pytest

import fieldgrav
from fieldgrav.survey import columns, schema
from fieldgrav.survey.store import Survey
from helpers import START, book, gravity, kinds, places, stamp, write

LOOP = [("A", 10), ("B", 11), ("C", 12.5), ("B", 11.02), ("A", 10)]
STORED = Path(__file__).parents[1] / "surveys"


def test_a_closed_survey_is_one_file_with_the_raw_bytes_and_cannot_be_altered():
    book(LOOP)
    assert [path.name for path in Path().glob("s.sqlite*")] == ["s.sqlite"]
    db = sqlite3.connect("s.sqlite")
    assert db.execute("SELECT data FROM raw").fetchone()[0] == Path("book.csv").read_bytes()
    for sql in ("DELETE FROM raw", "UPDATE readings SET value = 0", "DELETE FROM edits"):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            db.execute(sql)
    db.close()


@pytest.mark.parametrize(
    ("sql", "message"),
    [("PRAGMA user_version = 99", "newer fieldgrav"), ("PRAGMA application_id = 0", "another program")],
)
def test_newer_and_foreign_files_are_refused_unharmed(run, sql, message):
    db = sqlite3.connect(book(LOOP))
    db.execute(sql)
    db.close()
    before = Path("s.sqlite").read_bytes()
    for command in (["reduce"], ["import", "book.csv"], ["set", "density=2"]):
        assert message in run(command[0], "s.sqlite", *command[1:], code=1).stderr
    assert Path("s.sqlite").read_bytes() == before


def test_a_migration_is_backed_up_and_all_or_nothing(monkeypatch):
    book(LOOP)

    def failing(db):
        db.execute("CREATE TABLE extra (x)")
        db.execute("not SQL")

    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, failing])
    with pytest.raises(fieldgrav.DataError):
        Survey("s.sqlite")
    schema.MIGRATIONS[-1] = lambda db: db.execute("CREATE TABLE extra (x)")
    assert len(fieldgrav.readings("s.sqlite")) == 5
    schema.MIGRATIONS.pop()
    assert len(fieldgrav.readings(max(Path("s.sqlite.backups").iterdir()))) == 5


@pytest.mark.parametrize("path", sorted(STORED.glob("format-*.sqlite")), ids=lambda path: path.stem)
def test_a_survey_of_each_released_format_opens_whole(run, path):
    shutil.copy(path, "s.sqlite")
    fieldgrav.rebuild("s.sqlite", "again.sqlite")
    for command, survey in itertools.product(("readings", "reduce", "torsion", "track"), ("s.sqlite", "again.sqlite")):
        expected = pd.read_csv(path.with_name(f"{path.stem}-{command}.csv"), dtype={"station": str})
        pd.testing.assert_frame_equal(run(command, survey).table()[expected.columns], expected, rtol=0, atol=0.0005)


def test_the_current_format_has_a_stored_survey():
    assert (STORED / f"format-{len(schema.MIGRATIONS)}.sqlite").exists()


def test_only_commands_that_add_records_create_a_survey(run):
    for words in (
        ["reduce"],
        ["check"],
        ["readings"],
        ["set"],
        ["stations"],
        ["edit", "undo"],
        ["import", "missing.txt"],
    ):
        run(words[0], "typo.sqlite", *words[1:], code=1)
    assert not list(Path().iterdir())


def test_reject_restore_and_undo_refresh_values_and_errors(run):
    book(LOOP)
    before = gravity()
    run("edit", "s.sqlite", "reject", "--at", stamp(START + 2700), "--reason", "wind")
    assert gravity().gravity_mgal["B"] == pytest.approx(1)
    assert gravity().gravity_sd_mgal["B"] > before.gravity_sd_mgal["B"]
    assert fieldgrav.readings("s.sqlite").reason[3] == "wind"
    run("edit", "s.sqlite", "restore", "--id", 4)
    pd.testing.assert_frame_equal(gravity(), before)
    run("edit", "s.sqlite", "undo")
    assert fieldgrav.readings("s.sqlite").rejected.sum() == 1
    assert "undone" in run("edit", "s.sqlite", "list").stdout


def test_rejecting_a_whole_station_or_everything():
    book(LOOP)
    fieldgrav.edit("s.sqlite", "reject", station="C")
    assert gravity().remark["C"].startswith("every reading is rejected")
    fieldgrav.edit("s.sqlite", "reject", everything=True)
    assert gravity().gravity_mgal.isna().all()
    fieldgrav.write_report("s.sqlite", "r.html")


def test_a_renamed_station_keeps_its_base_its_position_and_later_readings(run):
    book(LOOP)
    fieldgrav.set_base("s.sqlite", "A", 980000)
    fieldgrav.load_stations("s.sqlite", places(0, 0, 100).assign(station="A"))
    run("edit", "s.sqlite", "rename", "A", "'; DROP TABLE readings; --")
    book([("A", 10)], start=START + 5000)
    row = gravity().iloc[0]
    assert (row.name, row.gravity_mgal, row.height_m, row.readings) == ("'; DROP TABLE readings; --", 980000, 100, 3)


def test_shift_and_height(run):
    book(LOOP)
    run("edit", "s.sqlite", "shift", "-90min", "--meter", "M")
    run("edit", "s.sqlite", "height", "-0.5", "--station", "C")
    assert fieldgrav.readings("s.sqlite").time[0].timestamp() == START - 5400
    assert gravity().gravity_mgal["C"] == pytest.approx(2.5 - 0.1543, abs=0.002)


def test_settings_last_and_a_flag_overrides_one(run):
    book(LOOP)
    run("set", "s.sqlite", "density=2.4", "drift=none")
    assert run("reduce", "s.sqlite").table().density_kg_m3[0] == 2400
    assert run("reduce", "s.sqlite", "--density", 2000).table().density_kg_m3[0] == 2000
    run("set", "s.sqlite", "density=")
    assert run("set", "s.sqlite").table().set_index("key").value[["density", "drift"]].tolist() == ["2670", "none"]
    assert "Did you mean density" in run("set", "s.sqlite", "densty=2", code=2).stderr
    run("reduce", "s.sqlite", "--drift", "cubic", code=2)


def test_calibrations_have_periods_and_a_change_redoes_the_results():
    write("b.csv", "station,time,reading\nA,2024-01-01T08:00Z,100\nA,2024-03-01T08:00Z,100\nA,2024-06-01T08:00Z,100\n")
    fieldgrav.import_files("s.sqlite", "b.csv", meter="W-1")
    assert fieldgrav.readings("s.sqlite").reading_mgal.isna().all()
    fieldgrav.set_meter("s.sqlite", "W-1", constant=0.4)
    fieldgrav.set_meter("s.sqlite", "W-1", constant=0.5, start="2024-02-01", until="2024-05-01")
    assert fieldgrav.readings("s.sqlite").reading_mgal.fillna(0).tolist() == [40, 50, 0]


def test_file_order_is_not_time_order_and_two_meters_read_at_once():
    book(LOOP[2:], start=START + 1800)
    book(LOOP[:2])
    book(LOOP, meter="other")
    assert fieldgrav.readings("s.sqlite").station.tolist() == list("AABBCCBBAA")
    assert fieldgrav.reduce("s.sqlite", "loops").closed.tolist() == [True, True]


def test_a_corrected_book_shows_its_twin():
    book(LOOP)
    book([("A", 10), ("B", 11.1)])
    assert "twin" in kinds()


def crews():
    for number, name in enumerate("abc"):
        book([("A", 10), (name, 11 + number), ("B", 9), ("A", 10.01)], f"{name}.sqlite", f"meter {name}")
    fieldgrav.set_base("a.sqlite", "A", 980000)
    fieldgrav.edit("b.sqlite", "reject", station="B", reason="soft ground")


def test_merging_is_repeatable_in_any_order_and_keeps_edits():
    crews()
    fieldgrav.merge("one.sqlite", "a.sqlite", "b.sqlite", "c.sqlite")
    fieldgrav.merge("c.sqlite", "b.sqlite")
    fieldgrav.merge("two.sqlite", "c.sqlite", "a.sqlite")
    assert fieldgrav.merge("two.sqlite", "one.sqlite", "two.sqlite", "b.sqlite").drop(columns="survey").sum().sum() == 0
    pd.testing.assert_frame_equal(gravity("one.sqlite"), gravity("two.sqlite"))
    assert fieldgrav.readings("two.sqlite").query("rejected").reason.tolist() == ["soft ground"]
    assert gravity("two.sqlite").gravity_mgal["c"] == pytest.approx(980003, abs=0.01)
    assert "conflict" not in kinds("two.sqlite")


def test_conflicts_stay_listed_until_someone_settles_them(run):
    crews()
    for name, east, scale in (("a", 0, 1.001), ("b", 5000, 1.002)):
        fieldgrav.load_stations(f"{name}.sqlite", places(east, 0, 100).assign(station="B"))
        fieldgrav.set_meter(f"{name}.sqlite", "meter a", scale=scale)
    said = run("merge", "s.sqlite", "a.sqlite", "b.sqlite").stderr
    assert "longitude of B" in said
    assert "scale of meter a: 1.002 (later, in use) against 1.001" in said
    fieldgrav.set_meter("s.sqlite", "meter a", scale=1.002)
    assert not fieldgrav.check("s.sqlite").finding.str.contains("scale of").any()
    fieldgrav.edit("b.sqlite", "rename", "B2", station="B")
    fieldgrav.merge("s.sqlite", "b.sqlite")
    assert "conflict" not in kinds()
    assert gravity().longitude["B"] == pytest.approx(19)


def test_a_failed_merge_adds_nothing():
    crews()
    with pytest.raises(fieldgrav.DataError, match="not a survey"):
        fieldgrav.merge("a.sqlite", "b.sqlite", write("junk.sqlite", "not a database, " * 20))
    assert len(fieldgrav.readings("a.sqlite")) == 4


def test_finishing_records_results_and_lists_what_is_open(run):
    book(LOOP[:3])
    said = run("finish", "s.sqlite").stderr
    assert "loop 1 is open" in said
    assert "no height" in said
    with Survey("s.sqlite") as survey:
        ((text,),) = survey.rows("SELECT value FROM edits WHERE kind = 'finish'")
    assert "2.500000" in text
    assert '"density": "2670"' in text


def test_a_book_imported_without_its_meters_name_is_not_passed_as_mgal(run):
    run("import", "s.sqlite", write("b.csv", "station,time,reading\nA,2024-01-01T08:00Z,100\n"))
    run("meter", "s.sqlite", "W", "--constant", 0.4)
    assert "edit SURVEY meter W --meter book" in run("reduce", "s.sqlite").stderr
    run("edit", "s.sqlite", "meter", "W", "--meter", "book")
    assert fieldgrav.readings("s.sqlite").reading_mgal[0] == 40


def test_loading_in_batches_sees_a_value_that_differs_only_late(monkeypatch):
    monkeypatch.setattr(columns, "_BATCH", 300)
    rows = [f"A,{stamp(START + n)},{n},{'wind' * (n == 290)},{'0.2' * (n in (299, 300, 899))}" for n in range(1000)]
    fieldgrav.import_files(
        "s.sqlite", write("b.csv", "\n".join(["station,time,reading,note,instrument height", *rows]))
    )
    table = fieldgrav.readings("s.sqlite")
    assert table.reading_mgal.tolist() == list(range(1000))
    assert table.query("note != ''").index.tolist() == [290]
    assert table.query("instrument_height_m > 0").index.tolist() == [299, 300, 899]
