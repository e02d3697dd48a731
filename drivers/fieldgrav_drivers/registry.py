"""Every driver. A new instrument is one module and one line here."""

from fieldgrav_drivers import aliod, at1m, burris, cg5, cg6, cg6_tsoft, hand_read, m77t, microg, nmea, torsion
from fieldgrav_drivers.driver import Driver

DRIVERS: dict[str, Driver] = {
    driver.name: driver
    for driver in (
        cg5.DRIVER,
        cg6.DRIVER,
        cg6_tsoft.DRIVER,
        burris.DRIVER,
        microg.DRIVER,
        hand_read.LCR,
        hand_read.WORDEN,
        hand_read.TYPED,
        aliod.DRIVER,
        torsion.DRIVER,
        at1m.DRIVER,
        m77t.DRIVER,
        nmea.DRIVER,
    )
}
