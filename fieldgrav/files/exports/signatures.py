"""How a table that fieldgrav wrote is told from one that somebody typed."""

import re
from collections.abc import Sequence

UNITS_NOTE = "each column's name ends in its unit; mgal is mGal and e is eotvos"
GPX_CREATOR = "fieldgrav"
"""A receiver that saves the waypoints again puts its own name there."""
ENCODED_NOTE = "percent-encoded"
NAMES_NOTE = f"names: {ENCODED_NOTE}, so that %20 is a space"
"""In the formats whose columns are parted by spaces."""

_RESULT_COLUMNS = (
    {"corrected_mgal", "calibration_mgal"},  # readings
    {"normal_gravity_mgal", "atmosphere_mgal"},  # reduce, anomaly, finish, export, track
    {"misclosure_mgal", "drift_mgal_h"},  # reduce --show loops
    {"variance_factor", "occupations"},  # reduce --show meters or statistics
    {"residual_mgal", "redundancy"},  # reduce --show residuals
    {"severity", "remedy"},  # check
    {"terrain_radius_m", "dem_height_m"},  # terrain
    {"tide_mgal", "ocean_loading_mgal"},  # tide
    {"wzx_anomaly_e", "rms_div"},  # torsion
    {"residual_div", "misfit"},  # torsion --show readings
    {"from_station", "misclosure_mgal"},  # torsion --show sides
    {"line_a", "difference_mgal"},  # track --show crossovers
    {"change_mgal", "p_value"},  # compare
    {"position_source", "gradient2_mgal_m2"},  # stations
    {"read", "loaded", "doubtful"},  # plan
    {"distance_m", "northing", "value_"},  # interpret profile
    {"value_", "regional_", "residual_"},  # interpret residual
    {"density_sd_kg_m3", "typical_of"},  # interpret density
    {"from_kg_m3", "to_kg_m3"},  # interpret density --histogram
    {"rock", "typical_kg_m3"},  # interpret rocks
    {"coincidence", "dense_side_deg"},  # interpret faults
    {"coincidence", "dense_side"},  # interpret faults, on a profile
    {"position_sd_m", "reference_height_m"},  # interpret fit
    {"depth_m", "model_mgal", "misfit_mgal"},  # interpret basement
    {"fitted_index", "window_m"},  # interpret euler
    {"depth_sd_m", "longest_wavelength_m"},  # interpret spectrum
    {"wavenumber_rad_m", "power_mgal2"},  # interpret spectrum --show rings
    {"w2xy_e", "wzz_e"},  # interpret forward
    {"body", "radius_m", "top_m"},  # interpret half-width
    {"distance_m", "value_", "derivative_"},  # interpret derivative, of a profile
    {"distance_m", "value_", "tilt_deg"},  # likewise
    {"distance_m", "value_", "rosenbach_"},  # likewise
    {"distance_m", "value_", "unfiltered_"},  # interpret filter, of a profile
    {"model_mgal", "model_wzx_e"},  # interpret section
    {"depth_from", "contrast_sd_kg_m3"},  # interpret section --fitted
    {"unknown", "trades_against"},  # interpret section --show errors
)
"""For each result, columns that no table of measurements has. A name that ends in _ is followed by any unit."""


def is_result_heading(names: Sequence[str]) -> bool:
    if not all(re.fullmatch(r"[a-z][a-z0-9_]*", name) for name in names):
        return False
    present = {*names, *(name.partition("_")[0] + "_" for name in names)}
    return any(columns <= present for columns in _RESULT_COLUMNS)
