"""The densities of common rocks, as tabulated by Pethő and Vass."""

from typing import NamedTuple


class Rock(NamedTuple):
    """Densities in kg/m³."""

    name: str
    least: int
    greatest: int
    typical: int


ROCKS = (
    Rock("soil", 1200, 2400, 1920),
    Rock("sand", 1700, 2300, 2000),
    Rock("gravel", 1700, 2400, 2000),
    Rock("clay", 1630, 2600, 2210),
    Rock("sandstone", 1610, 2760, 2350),
    Rock("shale", 1770, 3200, 2400),
    Rock("limestone", 1930, 2900, 2550),
    Rock("dolomite", 2280, 2900, 2700),
    Rock("rhyolite", 2350, 2700, 2520),
    Rock("andesite", 2400, 2800, 2610),
    Rock("granite", 2500, 2810, 2640),
    Rock("granodiorite", 2670, 2790, 2730),
    Rock("porphyrite", 2600, 2890, 2740),
    Rock("quartz diorite", 2620, 2960, 2790),
    Rock("diorite", 2720, 2990, 2850),
    Rock("diabase", 2500, 3200, 2910),
    Rock("basalt", 2700, 3300, 2990),
    Rock("gabbro", 2700, 3500, 3030),
    Rock("peridotite", 2780, 3370, 3150),
    Rock("quartzite", 2500, 2700, 2600),
    Rock("mica schist", 2390, 2900, 2640),
    Rock("marble", 2700, 2900, 2750),
    Rock("serpentinite", 2400, 3100, 2780),
    Rock("slate", 2700, 2900, 2790),
    Rock("gneiss", 2590, 3000, 2800),
    Rock("amphibolite", 2900, 3040, 2960),
)
