"""Making a new survey from another's raw bytes and journal alone."""

import json

from fieldgrav.acquisition.channel import Channel
from fieldgrav.acquisition.formats import parse
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey import records
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.merge import copy_rows
from fieldgrav.survey.store import Survey


def rebuild(old: Survey, new: Survey, progress: Progress = no_progress) -> None:
    with new.transaction():
        copy_rows(new, old, ("sources", "raw", "edits"))
        sources = new.rows("SELECT id, kind, name, driver, options FROM sources ORDER BY id")
        for done, (source, kind, name, driver, text) in enumerate(sources):
            with decoding(old.path):
                options = dict(json.loads(text))
                events = new.rows("SELECT received, event, data FROM raw WHERE source = ? ORDER BY number", [source])
                if kind == "file":
                    batches = parse(name, b"".join(data for _, _, data in events), ReadOptions(**options)).batches
                else:
                    channel = Channel(name, driver, options)
                    batches = (channel.parse(*event) for event in events)
            for batch in batches:
                records.add_received(new, source, batch, options.get("meter"))
            progress("Rebuilding", done + 1, len(sources))
