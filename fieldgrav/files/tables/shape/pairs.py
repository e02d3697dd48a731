"""A latitude and a longitude in one cell, as a web map copies them."""

import re

from fieldgrav.files.tables.shape.columns import Sheet
from fieldgrav.files.tables.words.headings import meaning, names_any

_PAIR = re.compile(r"\(?([-+−]?\d+\.\d+°? ?[NSEW]?)\s*[,;/ ]\s*([-+−]?\d+\.\d+°? ?[NSEW]?)\)?|")


def split_pairs(sheet: Sheet) -> None:
    """A column whose heading names both angles gives two more, in the order of its heading, and is emptied."""
    for index, heading in enumerate(sheet.headings):
        if not all(meaning(heading, field).is_named for field in ("latitude", "longitude")):
            continue
        names = [word for word in re.findall(r"[^\W\d_]+", heading) if names_any(word, ("latitude", "longitude"))]
        pairs = [_PAIR.fullmatch(row[index]) for row in sheet.rows]
        if len(names) == 2 and all(pairs):
            sheet.headings = [*sheet.headings, *names]
            for row, pair in zip(sheet.rows, filter(None, pairs), strict=True):
                row[index] = ""
                row += [pair[1] or "", pair[2] or ""]
