"""Importing and reducing a very large dump with the real commands, beside pandas merely reading it."""

import os
import subprocess
import sys
import tempfile

from common import cg5_dump, timed


def run(*words):
    def work():
        child = subprocess.Popen([sys.executable, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        return usage.ru_maxrss / 1e6

    return timed(work)


if __name__ == "__main__":
    if sys.argv[1:]:
        cg5_dump(sys.argv[1], int(sys.argv[2]))
        sys.exit()
    for count in (100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            dump, survey = f"{folder}/dump.txt", f"{folder}/s.sqlite"
            run(__file__, dump, str(count))
            peer = run("-c", f"import pandas; pandas.read_csv({dump!r}, sep=r'\\s+', skiprows=13, header=None)")
            first, second = run("-m", "fieldgrav", "import", survey, dump), run("-m", "fieldgrav", "reduce", survey)
            print(
                f"{count:,} readings: import {first[0]:.1f} s, reduce {second[0]:.1f} s, "
                f"{max(first[1], second[1]):.2f} GB; read_csv {peer[0]:.1f} s"
            )
