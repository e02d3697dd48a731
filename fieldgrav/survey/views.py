"""Views for people: Datasette, QGIS or the sqlite3 shell show a survey's raw readings with their edits.

They hold no data, and fieldgrav never reads them, so they are no part of the format. A survey that lacks them
gets them when it is next written to.
"""

import sqlite3

_ISO = "strftime('%Y-%m-%dT%H:%M:%SZ', {}, 'unixepoch')"

VIEWS = {
    # An undo can itself be undone, so they are followed from the latest back, as in `journal.in_force`.
    "journal": f"""
WITH RECURSIVE
  undos AS (
    SELECT row_number() OVER (ORDER BY stamp DESC, uid DESC) AS place, uid, json_extract(value, '$.uid') AS target
    FROM edits WHERE kind = 'undo'),
  followed (place, undone) AS (
    SELECT 0, ''
    UNION ALL
    SELECT undos.place, CASE WHEN instr(undone, undos.uid) THEN undone ELSE undone || ' ' || target END
    FROM followed JOIN undos ON undos.place = followed.place + 1)
SELECT id AS number, {_ISO.format("stamp")} AS time, kind, json_extract(value, '$.what') AS edit, reason,
  NOT instr((SELECT undone FROM followed ORDER BY place DESC LIMIT 1), uid) AS in_force, author
FROM edits ORDER BY stamp, uid""",
    # The four ways in which an edit names readings: see `reduction/land/selections.py`.
    "reading_edits": """
WITH named (number, reading, reach) AS (
  SELECT edits.id, readings.id, 'this reading'
  FROM edits CROSS JOIN json_each(edits.value, '$.select.keys') AS serials CROSS JOIN json_each(serials.value) AS keys
    CROSS JOIN readings ON readings.key = keys.value AND serials.key IN ('', readings.serial)
  UNION ALL
  SELECT edits.id, readings.id, CASE anchor.key WHEN 'setup' THEN 'this set-up' ELSE 'the next set-up' END
  FROM edits CROSS JOIN json_each(edits.value, '$.select') AS anchor
    CROSS JOIN readings ON readings.key = json_extract(edits.value, anchor.fullkey || '[1]')
      AND json_extract(edits.value, anchor.fullkey || '[0]') IN ('', readings.serial)
  WHERE anchor.key IN ('setup', 'after')
  UNION ALL
  SELECT edits.id, readings.id, 'this station'
  FROM edits CROSS JOIN readings
    ON json_extract(edits.value, '$.select.station') IN (readings.station, readings.line || '/' || readings.station)
  WHERE json_extract(edits.value, '$.select.station') IS NOT NULL
    AND readings.meter IN (SELECT value FROM json_each(edits.value, '$.select.meters')))
SELECT reading, number, time, kind, edit, reason, reach, stamp
FROM named JOIN journal USING (number) JOIN (SELECT id AS number, stamp FROM edits) USING (number)
WHERE in_force ORDER BY reading, stamp""",
    "readings_with_edits": f"""
WITH edited AS MATERIALIZED (
  SELECT reading,
    group_concat(coalesce(edit, kind) || CASE reason WHEN '' THEN '' ELSE ' (' || reason || ')' END, '; ') AS edits,
    max(CASE kind WHEN 'reject' THEN stamp END) > coalesce(max(CASE kind WHEN 'restore' THEN stamp END), 0) AS rejected
  FROM reading_edits GROUP BY reading)
SELECT readings.id, {_ISO.format("time")} AS time, meter, station, line, value, unit, duration AS duration_s,
  sd AS sd_mgal, tilt_x AS tilt_x_arcsec, tilt_y AS tilt_y_arcsec, latitude, longitude, note, sources.name AS source,
  coalesce(rejected, 0) AS rejected, edits
FROM readings JOIN sources ON sources.id = source LEFT JOIN edited ON reading = readings.id""",
}


def has_views(connection: sqlite3.Connection) -> bool:
    present = {name for (name,) in connection.execute("SELECT lower(name) FROM sqlite_master")}
    return VIEWS.keys() <= present


def add_views(connection: sqlite3.Connection) -> None:
    """Those that are missing. One that a user has changed stays as it is."""
    from sqlite_utils import Database

    db = Database(connection, execute_plugins=False)
    taken = {name.lower() for name in db.table_names() + db.view_names()}
    for name, query in VIEWS.items():
        if name not in taken:
            db.create_view(name, query)
