"""Any damage to a CG-3, LynxLG or .pos file gives records or a clear error. `FUZZ_ROUNDS` lengthens the search."""

import contextlib

import pytest

from fieldgrav_drivers.driver import FormatError
from made_up import NOON, cg3_block, lynx_header, lynx_row, pos_at, pos_file
from test_drivers import parsed
from test_fuzz import imported, mutants, survives

ROWS = [(n % 3, NOON + n * 1800, 4100.0 + n % 3) for n in range(7)]
SEEDS = {
    "cg3": [cg3_block(ROWS, 10, -10) + cg3_block(ROWS[:2], mode="Cycling", spelt=True)],
    "lynx": [lynx_header(heat=False) + "".join(lynx_row(*row, line="") for row in ROWS)],
    "rtklib": [
        pos_at([NOON, NOON + 1], heights="geodetic", separator=","),
        pos_file([("2280 388818.0", ["47", "12", "0.0", "-0", "24", "0.0", "150.0"], 6)] * 3, "sexagesimal"),
        pos_file([("2280 388818.0", ["10.0", "-20.0", "3.0"], 2)] * 3, "baseline", base="47.2 19.4 150.0"),
    ],
}


@pytest.mark.parametrize("driver", SEEDS)
def test_damage_breaks_no_driver(driver):
    for seed in SEEDS[driver]:
        for data in mutants([seed.encode()]):
            with contextlib.suppress(FormatError):
                parsed(driver, data, date="2023-09-21", tz="+10:00")


def test_damaged_files_are_imported_or_refused():
    survives([seed.encode() for seeds in SEEDS.values() for seed in seeds], imported)
