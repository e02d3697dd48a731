"""Depth to basement beside Bott's method on Harmonica's prisms. `basement.py shapes` tries many basins."""

import sys

from common import peak_gb, timed

CONTRAST = -400
BOTT_STEPS = 20


def bott(anomaly, truth):
    """Seconds and the error after each step. The prisms' kernel is compiled already."""
    from basins import prism_field, rms
    from fieldgrav.geodesy import SLAB

    depth = (anomaly / (SLAB * CONTRAST)).clip(0)
    seconds, steps = 0.0, []
    for _ in range(BOTT_STEPS):
        took, field = timed(lambda depth=depth: prism_field(depth, CONTRAST))
        depth = (depth + (anomaly - field) / (SLAB * CONTRAST)).clip(0)
        seconds += took
        steps.append((seconds, rms(depth - truth), rms(anomaly - field)))
    return steps


def beside_harmonica():
    importing, _ = timed(lambda: __import__("fieldgrav.interpret"))
    import numba

    from basins import NOISE, basin, prism_field, rms, with_noise
    from fieldgrav import interpret

    compiling, _ = timed(lambda: prism_field(basin("gaussian", 4), CONTRAST))
    print(f"importing fieldgrav.interpret {importing:.1f} s; importing and compiling Harmonica {compiling:.1f} s")
    print(f"50 × 50 cells of 500 m. Harmonica has {numba.get_num_threads()} threads, and fieldgrav uses one")
    for shape in ("gaussian", "steep-sided"):
        truth = basin(shape, 50)
        anomaly = with_noise(prism_field(truth, CONTRAST))
        first, _ = timed(lambda anomaly=anomaly: interpret.basement(anomaly, CONTRAST))
        ours, depth = timed(lambda anomaly=anomaly: interpret.basement(anomaly, CONTRAST), 5)
        print(f"{shape}: fieldgrav {ours:.2f} s (first call {first:.2f} s), error {rms(depth - truth):.0f} m rms")
        steps = bott(anomaly, truth)
        at_noise = next((step for step, (*_, misfit) in enumerate(steps, 1) if misfit <= NOISE), BOTT_STEPS)
        for count, why in ((at_noise, "stopped at the noise"), (BOTT_STEPS, "in all")):
            seconds, error, _ = steps[count - 1]
            print(
                f"  Bott, {count} steps {why}: {seconds:.1f} s, {seconds / ours:.0f} times as long; {error:.0f} m rms"
            )


def large():
    """Harmonica would take hours, so the anomaly is from our own prisms, which the tests hold to Harmonica's."""
    from basins import basin, rms, with_noise
    from fieldgrav import interpret
    from fieldgrav.api.common import showing
    from fieldgrav.interpretation.basement.fill import Fill
    from fieldgrav.interpretation.basement.prisms import Prisms

    for shape in ("gaussian", "half-graben"):
        truth, reports = basin(shape, 500, dy=100.0), []
        field = Prisms(truth.shape, (100.0, 100.0), Fill(CONTRAST)).field(truth.to_numpy())
        anomaly = with_noise(truth.copy(data=field))
        with showing(lambda *report, reports=reports: reports.append(report)):
            seconds, depth = timed(lambda anomaly=anomaly: interpret.basement(anomaly, CONTRAST))
        print(
            f"500 × 500 cells of 100 m, {shape}: {seconds:.0f} s, {len(reports)} reports of progress, "
            f"error {rms(depth - truth):.0f} m rms, peak {peak_gb():.1f} GB"
        )


def shapes():
    from basins import SHAPES, basin, prism_field, rms, with_noise
    from fieldgrav import interpret

    print("Error in m rms for −250 / −600 kg/m³:", ", ".join(SHAPES))
    for nodes, cell in ((40, 200.0), (40, 500.0), (40, 1000.0), (70, 300.0), (100, 200.0)):
        errors = []
        for shape in SHAPES:
            truth = basin(shape, nodes, dy=cell)
            field = prism_field(truth, 1.0)
            found = (interpret.basement(with_noise(contrast * field), contrast) for contrast in (-250, -600))
            errors.append(" / ".join(f"{rms(depth - truth):.0f}" for depth in found))
        print(f"{nodes} × {nodes} cells of {cell:.0f} m:", ", ".join(errors), flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["shapes"]:
        shapes()
    else:
        beside_harmonica()
        large()
