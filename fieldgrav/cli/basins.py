"""The `interpret` command for the depth of a basin."""

from collections.abc import Mapping
from typing import Any

import click

from fieldgrav.cli import options
from fieldgrav.cli.command import Command
from fieldgrav.cli.grid_output import beside, call, check_grid_names, write_grids
from fieldgrav.cli.interpret_options import LENGTH, profile_options, shade_option
from fieldgrav.cli.output import say, show_table


@click.command(cls=Command)
@click.argument("source", metavar="GRID_OR_PROFILE")
@click.option("--contrast", type=float, required=True, metavar="KG_M3", help="Of the fill; negative for sediments.")
@click.option("--fading-depth", type=LENGTH, metavar="M", help="The contrast fades with depth z as exp(−z / M).")
@click.option(
    "--contrast-range",
    type=options.Numbers(2),
    metavar="LOW,HIGH",
    help="Also give the least and the greatest depth; for a grid, as NAME-least and NAME-greatest.",
)
@click.option("--boreholes", metavar="FILE", help="Tie the floor to these: a position or distance, and a depth.")
@click.option("--noise", type=LENGTH, metavar="MGAL", help="The anomaly's rms error; by default estimated.")
@click.option("--zero-level", metavar="MGAL|auto", help="The anomaly far from the basin; by default 0.")
@click.option("-o", "--output", metavar="GRID", help="The depths; for a profile, a table. A .png, .pdf or .svg draws.")
@click.option("--misfit", "misfit_output", metavar="GRID", help="Also write the anomaly less the basin's field.")
@options.figure
@shade_option
@profile_options
def basement(source: str, misfit_output: str | None, **values: Any) -> None:
    """The depth of a basin's floor, in metres, from the anomaly of its fill.

    Example: fieldgrav interpret basement residual.tif --contrast -400 -o depth.tif --figure depth.png
    """
    from fieldgrav.interpret._inputs import gives_grid

    if not gives_grid(source):
        table, path = call("basement", source, misfit=bool(misfit_output), **values)
        _tell(table.attrs, table.depth_m.max())
        table.attrs.pop("boreholes", None)
        return show_table(table, path)

    if not (values["output"] or values["figure"]):
        raise click.UsageError("the depths under a grid need a file. Give -o GRID, or --figure FILE")
    check_grid_names(values["output"], misfit_output)
    result, path = call("basement", source, misfit=True, **values)
    _tell(result.attrs, float(result["depth"].max()))
    grids = {path: result["depth"], misfit_output: result["misfit"]}
    for end in ("least", "greatest") if values["contrast_range"] else ():
        depths = result[f"{end}_depth"]
        if depths.count():
            say(f"At its {end}, the depth is up to {float(depths.max()):.0f} m")
            grids[beside(path, end) if path else None] = depths
    write_grids(grids)


def _tell(facts: Mapping[str, Any], deepest: float) -> None:
    for hole in facts.get("boreholes", ()):
        drilled = f"{'basement at' if hole['reached'] else 'stopped short at'} {hole['drilled_m']:.0f} m"
        untied = f"the anomaly alone gives {hole['untied_m']:.0f} m (misfit {hole['misfit_m']:+z.0f} m)"
        say(f"Borehole {hole['borehole']}: {drilled}; {untied}")
    say(
        f"Depth up to {deepest:.0f} m. Misfit {facts['rms_misfit_mgal']:.2g} mGal rms, for noise of "
        f"{facts['noise_mgal']:.2g} mGal and a zero level of {facts['zero_level_mgal']:.3g} mGal"
    )
