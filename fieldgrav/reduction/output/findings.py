"""The table of `check`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fieldgrav.errors import quoted
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.output.frames import frame
from fieldgrav.typed_table import TEXT, TIME, Column, TypedTable, column


class FindingRows(TypedTable):
    """A row for each finding, the worst first."""

    severity: Column = column(TEXT, "error, warning or note.")
    kind: Column = column(TEXT, "A word or two for the cause, for scripts.")
    station: Column = column(TEXT, "The station that it concerns, if it is one.")
    meter: Column = column(TEXT, "The meter that it concerns, if it is one.")
    time: Column = column(TIME, "When it happened, if at one time.")
    finding: Column = column(TEXT, "What was found.")
    remedy: Column = column(TEXT, "What to do about it.")
    command: Column = column(TEXT, "A command that mends it, tried on a copy. Empty if a person must decide.")


def finding_table(findings: Sequence[Finding], survey: str) -> pd.DataFrame:
    """`survey` is the file's name, for the commands."""
    findings = [replace(found, command=found.command.replace("SURVEY", quoted(survey), 1)) for found in findings]
    columns = {
        name: np.array([getattr(finding, name) for finding in findings], float if declared.unit == TIME else object)
        for name, declared in FindingRows.declared.items()
    }
    return frame(FindingRows(**columns))
