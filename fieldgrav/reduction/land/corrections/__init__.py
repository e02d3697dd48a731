"""The corrections of a reading, a module apiece. The physics behind them is in `fieldgrav.corrections`."""

from fieldgrav.reduction.land.corrections import (
    calibration,
    eotvos,
    instrument_height,
    ocean_loading,
    pole_tide,
    pressure,
    tide,
)
from fieldgrav.reduction.land.corrections.correction import Correction

CORRECTIONS: list[Correction] = [
    calibration.CORRECTION,
    tide.CORRECTION,
    ocean_loading.CORRECTION,
    pole_tide.CORRECTION,
    pressure.CORRECTION,
    instrument_height.CORRECTION,
    eotvos.CORRECTION,
]
