"""Every driver. A new instrument is one module and one line here."""

from fieldgrav_drivers import (
    aliod,
    at1m,
    burris,
    cg3,
    cg5,
    cg6,
    cg6_tsoft,
    hand_read,
    lynx,
    m77t,
    microg,
    nmea,
    rtklib,
    torsion,
)
from fieldgrav_drivers.driver import Driver

DRIVERS: dict[str, Driver] = {
    driver.name: driver
    for driver in (
        cg5.DRIVER,
        cg6.DRIVER,
        lynx.DRIVER,
        cg6_tsoft.DRIVER,
        cg3.DRIVER,
        burris.DRIVER,
        microg.DRIVER,
        hand_read.LCR,
        hand_read.WORDEN,
        hand_read.TYPED,
        aliod.DRIVER,
        torsion.DRIVER,
        at1m.DRIVER,
        m77t.DRIVER,
        rtklib.DRIVER,
        nmea.DRIVER,
    )
}
