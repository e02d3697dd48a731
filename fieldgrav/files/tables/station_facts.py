"""What can be said of a station before any reduction, in a table or at the keyboard."""

from fieldgrav.typed_table import TEXT, Column, TypedTable, column


class Positions(TypedTable):
    """Places as a table gives them."""

    latitude: Column = column("°", "On WGS84, north positive.")
    longitude: Column = column("°", "On WGS84, east positive.")
    height_m: Column = column("m", "Height of the mark, above what `height_datum` says.")
    height_datum: Column = column(TEXT, "What the height is above: sea or ellipsoid.")


class StationFacts(Positions):
    """The survey's journal keeps each of these under its heading."""

    station: Column = column(TEXT, "The station's name.")
    height_sd_m: Column = column("m", "SD of the height.")
    geoid_m: Column = column("m", "The geoid above the ellipsoid.")
    gradient_mgal_m: Column = column("mGal/m", "How fast gravity falls with height above the mark.")
    gradient2_mgal_m2: Column = column("mGal/m²", "The second-degree term of that fall.")
    given_terrain_mgal: Column = column("mGal", "A terrain correction made elsewhere.", heading="terrain_mgal")
    terrain_density_kg_m3: Column = column("kg/m³", "The density that the given terrain values were made for.")
    kind: Column = column(TEXT, "land, water, ice or underground; empty is land.")
    depth_m: Column = column("m", "Thickness of the water or ice below the station, or of the rock above it.")
    inner_zones: Column = column(TEXT, "Hammer zones or slopes, as the crew estimated them.")
    given_terrain_wzx_e: Column = column("E", "The terrain's Wzx, made elsewhere.", heading="terrain_wzx_e")
    given_terrain_wzy_e: Column = column("E", "The terrain's Wzy, made elsewhere.", heading="terrain_wzy_e")
    given_terrain_wdelta_e: Column = column("E", "The terrain's WΔ, made elsewhere.", heading="terrain_wdelta_e")
    given_terrain_w2xy_e: Column = column("E", "The terrain's 2Wxy, made elsewhere.", heading="terrain_w2xy_e")


PLANNED = "planned"
"""The journal's item that puts a station in the plan, though nothing but its name be known."""
OF_A_LIST_OF_BASES = {StationFacts.gradient_mgal_m.heading, StationFacts.gradient2_mgal_m2.heading}
"""A national list of bases gives these items, and is no plan."""


class ListedStations(StationFacts):
    """The rows of a station table."""

    line: Column = column(TEXT, "The survey line.")
    gravity_mgal: Column = column("mGal", "Gravity at the mark.")
    gravity_sd_mgal: Column = column("mGal", "Its SD.")
