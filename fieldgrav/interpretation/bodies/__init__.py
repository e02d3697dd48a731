"""Simple bodies.

Their fields are in `round.py`, `long.py`, `thick_step.py` and `finite_cylinder.py`. `search.py` finds the one that
explains the data best, `fitting.py` gives it with its SDs, and `choosing.py` weighs bodies against each other.
"""

from fieldgrav.interpretation.bodies.body import Body, PeakedBody
from fieldgrav.interpretation.bodies.finite_cylinder import FiniteCylinder
from fieldgrav.interpretation.bodies.long import HorizontalCylinder, Step
from fieldgrav.interpretation.bodies.round import Cylinder, Sphere
from fieldgrav.interpretation.bodies.thick_step import ThickStep

SPHERE, CYLINDER, STEP = Sphere(), Cylinder(), Step()
BODIES: dict[str, Body] = {
    body.name: body for body in (SPHERE, CYLINDER, STEP, HorizontalCylinder(), FiniteCylinder(), ThickStep())
}
PEAKED_BODIES = {name: body for name, body in BODIES.items() if isinstance(body, PeakedBody)}
