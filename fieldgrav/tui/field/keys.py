"""The keys of the field screen. They mean the same with every meter."""

from fieldgrav.tui.base import COMMON, SETUP, UNDO
from fieldgrav.tui.footer import Key

KEYS = (
    Key("s", "station", "next", "Name the station of the readings to come"),
    Key("a", "rename", "rename", "Correct the name of the set-up in view"),
    Key("e", "enter", "enter", "Type a reading; a digit starts one too", is_rare=True),
    Key("b", "book", "from_paper", "Type a reading from the field book, with its own time"),
    Key("p", "place", "position", "Enter the station's position and height"),
    Key("h", "height", "height", "Enter the sensor's height above the mark, and the antenna's"),
    Key("n", "note", "note", "Add a note"),
    Key("r", "reject", "reject", "Reject the reading in view, or restore it"),
    Key("y", "mend", "mend", "Do what the verdict proposes"),
    UNDO,
    Key("x", "split", "split", "Split the set-up: the reading in view begins another station", is_rare=True),
    Key("t", "tare", "tare", "Mark a tare before this set-up; on a dial meter, a reset"),
    Key("c", "close", "close", "Close the loop at this set-up", is_rare=True),
    Key("z", "zones", "zones", "Enter Hammer zones or slopes for the ground nearby", is_rare=True),
    Key("k", "clock", "shift", "Correct the times from the reading in view on", is_rare=True),
    Key("g", "plan", "plan", "Show the plan and its map, and choose where to go"),
    Key("v", "plots", "view", "Go through corrections, drift, profile and map"),
    Key("w", "review", "review", "Review residuals, findings and loops"),
    Key("f", "finish", "finish", "Record the results, see what is open, and make a copy"),
    SETUP,
    *COMMON,
)
