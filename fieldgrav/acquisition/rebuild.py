"""Making a new survey from another's raw bytes and journal alone."""

import json

from fieldgrav.acquisition.channel import Channel
from fieldgrav.acquisition.formats import parse
from fieldgrav.arrays import Progress, no_progress
from fieldgrav.errors import DataError, warn
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.survey import records
from fieldgrav.survey.faults import decoding
from fieldgrav.survey.merge import copy_rows
from fieldgrav.survey.snapshot import RECORDS
from fieldgrav.survey.store import Survey

_OF_A_SOURCE = [table for table in RECORDS if table != "sources"]


def rebuild(old: Survey, new: Survey, progress: Progress = no_progress) -> None:
    with new.utilities(write=True) as db:
        copy_rows(new, old, ("sources", "raw", "edits"))
        sources = list(db.table("sources").rows_where("kind != ?", [records.OPTIONS], order_by="id"))
        for done, source in enumerate(sources):
            with decoding(old.path):
                options = dict(json.loads(source["options"]))
                pieces = list(db.table("raw").rows_where("source = ?", [source["id"]], order_by="number"))
                reading = ReadOptions(**options) if source["kind"] == "file" else None
            if reading:
                try:
                    parsed = parse(source["name"], b"".join(piece["data"] for piece in pieces), reading)
                    # A table is refused whole, and may be so only once all its rows have been read.
                    batches = iter(list(parsed.batches)) if parsed.table else parsed.batches
                except DataError as error:
                    warn(f"the records of {source['name']} are kept as they were, since today it is refused: {error}")
                    copy_rows(new, old, _OF_A_SOURCE, source["uid"])
                    continue
            else:
                channel = Channel(source["name"], source["driver"], options)
                batches = (channel.parse(piece["received"], piece["event"], piece["data"]) for piece in pieces)
            for batch in batches:
                records.add_received(new, source["id"], batch, options.get("meter"))
            progress("Rebuilding", done + 1, len(sources))
