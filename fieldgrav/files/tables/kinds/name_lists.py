"""A list of stations' names under one heading, which is too little for the usual search for a header."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fieldgrav.files.tables.forms.layout import CELLS, find_layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.reading import table_of
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.headings import names_any


def name_list(name: str, data: bytes | Rows, fields: Sequence[str], options: ReadOptions) -> Table | None:
    """None if the file is no such list. A name may have spaces in it."""
    layout = find_layout(name, data, options, lambda cells: not any(cells[1:]) and names_any(cells[0], ["station"]))
    rows = {line: cells for line, cells in layout.rows[layout.header :] if not cells[0].startswith("#")}
    if not layout.score or any(any(cells[1:]) for cells in rows.values()):
        return None
    if layout.separator != CELLS and any(re.search("[,;|]", cells[0]) for cells in rows.values()):
        return None  # These are columns that have no heading.
    # Among numbers, a lone cell of several words would be a footnote. Here it is a name.
    return table_of(replace(layout, quoted=rows.keys()), fields, options)
