"""Packs the EGM96 geoid for fieldgrav: `python scripts/pack_geoid.py egm96_15.gtx`.

That file is the National Geospatial-Intelligence Agency's 15′ grid, which is in the public domain. PROJ distributes it,
as in Debian's package proj-data. `fieldgrav/files/grids/egm96.py` says how the result is laid out, and unpacks it.
"""

import lzma
import struct
import sys
from pathlib import Path

import numpy as np

from fieldgrav.files.grids.egm96 import PACKED, PRECISION, SHAPE, STEP

_HEADER = struct.Struct(">4d2i")
"""South, west, the steps in latitude and longitude, rows and columns."""


def pack(gtx: bytes) -> bytes:
    if _HEADER.unpack_from(gtx) != (-90, -180, STEP, STEP, *SHAPE):
        raise SystemExit("This is not the 15′ grid of the whole Earth. Give egm96_15.gtx")
    metres = np.frombuffer(gtx, ">f4", offset=_HEADER.size).reshape(SHAPE)
    counts = np.rint(metres / PRECISION).astype(int)
    differences = np.diff(np.diff(counts, axis=0, prepend=0), axis=1, prepend=0)
    return lzma.compress(differences.astype("<i2").tobytes())


if __name__ == "__main__":
    PACKED.write_bytes(pack(Path(sys.argv[1]).read_bytes()))
    print(f"{PACKED}: {PACKED.stat().st_size:,} bytes")
