"""The finding about stations that were loaded and have not been read."""

from collections.abc import Iterator

from fieldgrav.errors import counted, some
from fieldgrav.files.tables.station_facts import PLANNED
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.planned import Plan, entered_in_order
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.journal import in_force
from fieldgrav.survey.snapshot import Snapshot

KIND = "unread"
_MOST_NAMED = 40
"""About a day's work. `plan` lists them all."""
_REMEDY = "Read them before you leave. To list them, or with -o FILE.gpx to find them, `fieldgrav plan SURVEY --unread`"


def check(result: Reduction) -> Iterator[Finding]:
    """A note, since it puts no value in doubt. The latest readings alone cannot tell."""
    snapshot = result.snapshot
    if not (snapshot.state.stations and result.whole):
        return
    plan = Plan.of(result)
    left = plan.stations.station[plan.unread].tolist()
    if left:
        unmeant = (_in_lists_of_bases(snapshot) | _given_up(snapshot)) - set(result.stations.station)
        left = [name for name in left if name not in unmeant]
    if left:
        cause = f"{counted(len(left), 'loaded station', 'have')} not been read: {some(left, _MOST_NAMED)}"
        yield Finding("note", KIND, cause, _REMEDY)


def _in_lists_of_bases(snapshot: Snapshot) -> set[str]:
    """The stations of tables that hold nothing but bases, which a crew chooses from, unless another table has them."""
    of_lists: set[str] = set()
    of_plans: set[str] = set()
    for edit in in_force(snapshot.edits):
        if edit.kind == "stations":
            names = edit.value["set"].keys()
            (of_lists if names <= snapshot.state.bases.keys() else of_plans).update(names)
    return of_lists - of_plans


def _given_up(snapshot: Snapshot) -> set[str]:
    """Names that got a position only along with their readings. Those may have been renamed one by one since."""
    entered = entered_in_order(snapshot.state, snapshot.edits)
    recorded = {*snapshot.readings.station, *snapshot.beam_readings.station}
    return {name for name, items in entered.items() if name in recorded and not items.get(PLANNED)}
