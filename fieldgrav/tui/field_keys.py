"""The keys of the field screen. Each calls the screen's method of its third name, with `do_` before it."""

from fieldgrav.tui.base import COMMON, SETUP, UNDO, Key

_NEXT = "Name the station of the readings to come"
_RENAME = "Name the set-up in view"
_KEYS = (
    Key("e", "enter", "enter", "Type a reading; a digit starts one too"),
    Key("p", "position", "position", "Enter the station's position and height"),
    Key("h", "height", "height", "Enter the sensor's height above the mark, and the antenna's"),
    Key("n", "note", "note", "Add a note to the reading"),
    Key("r", "reject", "reject", "Reject the reading in view, or restore it"),
    Key("y", "mend", "mend", "Carry out the mend that the verdict proposes"),
    UNDO,
    Key("c", "close", "close", "Close the loop at this set-up"),
    Key("t", "tare", "tare", "Mark a tare before this set-up; on a dial meter, a reset"),
    Key("z", "zones", "zones", "Enter Hammer zones or slopes for the ground nearby"),
    Key("v", "plots", "view", "Go through corrections, drift, profile and map"),
    Key("w", "review", "review", "Review residuals, loops and findings"),
    Key("f", "finish", "finish", "Record the results, list what is open, and show the anomaly map"),
    SETUP,
    *COMMON,
)


def field_keys(by_hand: bool) -> tuple[Key, ...]:
    if by_hand:
        return (Key("s", "station", "next", _NEXT), Key("a", "rename", "rename", _RENAME), *_KEYS)
    return (Key("s", "station", "rename", _RENAME), Key("a", "next", "next", _NEXT), *_KEYS)
