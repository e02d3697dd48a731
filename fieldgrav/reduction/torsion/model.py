"""The typed tables of a torsion balance survey. x is north, y east and z down."""

from fieldgrav.reduction.model import Places
from fieldgrav.survey.tables import BeamReadings
from fieldgrav.typed_table import COUNT, FLAG, TEXT, Column, TypedTable, column


class EditedBeams(BeamReadings):
    """In order of time, with the journal's renames and rejections."""

    rejected: Column = column(FLAG, "Left out of the results.")


class CalibratedBeams(EditedBeams):
    """With the constants of each reading's beam."""

    curvature_constant: Column = column("divisions/E", "A, which multiplies the curvature values.")
    gradient_constant: Column = column("divisions/E", "B, which multiplies the gradients.")


class Beams(CalibratedBeams):
    """After each station's solution."""

    residual_div: Column = column("divisions", "Observed less fitted.")
    misfit: Column = column(FLAG, "The reading does not fit the others, or is one of those that may not.")


class BalanceStations(Places):
    """An anomaly is the observed value less the normal field's and the terrain's."""

    wzx_e: Column = column("E", "The gradient of gravity to the north.")
    wzy_e: Column = column("E", "The gradient of gravity to the east.")
    wdelta_e: Column = column("E", "The curvature value Wyy − Wxx.")
    w2xy_e: Column = column("E", "The curvature value 2Wxy.")
    wzx_sd_e: Column = column("E", "SD of Wzx; empty without spare readings.")
    wzy_sd_e: Column = column("E", "SD of Wzy.")
    wdelta_sd_e: Column = column("E", "SD of WΔ.")
    w2xy_sd_e: Column = column("E", "SD of 2Wxy.")
    gradient_e: Column = column("E", "The size of the horizontal gradient.")
    gradient_azimuth_deg: Column = column("°", "The direction in which gravity rises, clockwise from north.")
    curvature_e: Column = column("E", "The differential curvature, √(WΔ² + (2Wxy)²).")
    curvature_azimuth_deg: Column = column("°", "Its direction λ, from 0 to 180.")
    terrain_wzx_e: Column = column("E", "The terrain's Wzx.")
    terrain_wzy_e: Column = column("E", "The terrain's Wzy.")
    terrain_wdelta_e: Column = column("E", "The terrain's WΔ.")
    terrain_w2xy_e: Column = column("E", "The terrain's 2Wxy.")
    terrain_given: Column = column(FLAG, "A table gives terrain values.")
    wzx_anomaly_e: Column = column("E", "Wzx less the normal field's and the terrain's.")
    wzy_anomaly_e: Column = column("E", "Likewise for Wzy.")
    wdelta_anomaly_e: Column = column("E", "Likewise for WΔ.")
    w2xy_anomaly_e: Column = column("E", "Likewise for 2Wxy.")
    gradient_anomaly_e: Column = column("E", "The size of the anomalous gradient.")
    gradient_anomaly_azimuth_deg: Column = column("°", "Its direction.")
    curvature_anomaly_e: Column = column("E", "The anomalous differential curvature.")
    curvature_anomaly_azimuth_deg: Column = column("°", "Its direction.")
    readings: Column = column(COUNT, "How many readings count.")
    zero_drift_div_h: Column = column("divisions/h", "The drift of beam 1's zero, if an azimuth was repeated.")
    rms_div: Column = column("divisions", "The scatter of the readings about the solution.")
    remark: Column = column(TEXT, "Why a value is missing, or doubtful.")


class IntegratedStations(BalanceStations):
    """With the gravity that the gradient anomalies integrate to."""

    delta_g_mgal: Column = column("mGal", "The Bouguer anomaly from the gradients; relative unless it is tied.")
    delta_g_sd_mgal: Column = column("mGal", "Its SD.")
    misclosure_mgal: Column = column("mGal", "The largest misclosure of the sides that meet here.")
    gravity_mgal: Column = column("mGal", "The gravity that has this anomaly, so that the table serves as any other.")


class Ties(TypedTable):
    """Gravimeter stations that give the integration its level."""

    station: Column = column(TEXT, "The station's name.")
    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    anomaly_mgal: Column = column("mGal", "The most complete anomaly at hand.")
    sd_mgal: Column = column("mGal", "The SD of its gravity.")


class Sides(TypedTable):
    """The lines between neighbouring stations, along which the gradients are integrated."""

    from_station: Column = column(TEXT, "Where the side starts.")
    to_station: Column = column(TEXT, "Where it ends.")
    length_m: Column = column("m", "Its length.")
    difference_mgal: Column = column("mGal", "The adjusted change of the anomaly along it.")
    misclosure_mgal: Column = column("mGal", "What its gradients give, less that.")
