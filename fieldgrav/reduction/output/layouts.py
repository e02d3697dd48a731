"""Which columns the tables of `torsion`, `track` and `stations` have, in their order."""

from fieldgrav.reduction.model import Places
from fieldgrav.reduction.output.stations import PLACE
from fieldgrav.reduction.torsion.model import Beams, IntegratedStations
from fieldgrav.reduction.track.model import Track

TORSION = (
    *PLACE,
    *(
        column
        for name, column in IntegratedStations.declared.items()
        if column.unit in ("E", "°") and name not in Places.declared
    ),
    IntegratedStations.delta_g_mgal,
    IntegratedStations.delta_g_sd_mgal,
    IntegratedStations.misclosure_mgal,
    IntegratedStations.gravity_mgal,
    IntegratedStations.readings,
    IntegratedStations.zero_drift_div_h,
    IntegratedStations.rms_div,
    IntegratedStations.remark,
)
BEAMS = (
    Beams.id,
    Beams.station,
    Beams.time,
    Beams.beam,
    Beams.azimuth,
    Beams.value,
    Beams.temperature,
    Beams.residual_div,
    Beams.misfit,
    Beams.rejected,
)
TRACK = (
    Track.time,
    Track.latitude,
    Track.longitude,
    Track.height_m,
    Track.line,
    Track.speed_m_s,
    Track.course_deg,
    Track.reading_mgal,
    Track.tie_mgal,
    Track.tide_mgal,
    Track.eotvos_mgal,
    Track.eotvos_applied_mgal,
    Track.vertical_acceleration_mgal,
    Track.gravity_mgal,
    Track.normal_gravity_mgal,
    Track.free_air_mgal,
    Track.atmosphere_mgal,
    Track.free_air_anomaly_mgal,
    Track.depth_m,
    Track.slab_mgal,
    Track.curvature_mgal,
    Track.bouguer_anomaly_mgal,
    Track.turn,
    Track.gap,
    Track.file_eotvos_mgal,
    Track.file_free_air_anomaly_mgal,
    Track.height_datum,
)
PLACES = (
    *PLACE,
    Places.height_sd_m,
    Places.height_datum,
    Places.position_source,
    Places.gradient_mgal_m,
    Places.gradient2_mgal_m2,
    Places.given_terrain_mgal,
    Places.depth_m,
    Places.given_terrain_wzx_e,
    Places.given_terrain_wzy_e,
    Places.given_terrain_wdelta_e,
    Places.given_terrain_w2xy_e,
    Places.kind,
    Places.inner_zones,
    Places.fix_count,
    Places.terrain_density_kg_m3,
)
