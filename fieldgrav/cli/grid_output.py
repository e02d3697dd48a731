"""Running an `interpret` function for a command, and putting its grids and figures where the flags say."""

from pathlib import Path
from typing import Any

import click

import fieldgrav
from fieldgrav.cli.command import guard_outputs
from fieldgrav.cli.options import given
from fieldgrav.cli.output import progress_bar, say
from fieldgrav.errors import no_effect

_PICTURES = (".png", ".pdf", ".svg", ".jpg")
_SECOND_OUTPUTS = ("sd_output", "regional_output", "misfit_output")


def is_picture(path: str | None) -> bool:
    return Path(path or "").suffix.lower() in _PICTURES


def call(name: str, *arguments: Any, output: str | None = None, **values: Any) -> tuple[Any, str | None]:
    """The result, and the file that it should still be written to. An output that is a picture is the figure."""
    if is_picture(output):
        no_effect("-o names the figure already", figure=values.get("figure"))
        output, values["figure"] = None, output
    flags = click.get_current_context().params
    if not values.get("figure") and any(is_picture(flags.get(flag)) for flag in _SECOND_OUTPUTS):
        values["shade"] = None  # `write_grid` draws that map, and shades it.
    with progress_bar():
        result = getattr(fieldgrav.interpret, name)(*arguments, **given(values))
    if values.get("figure"):
        say(f"Drew {values['figure']}")
    return result, output


def check_grid_names(*paths: str | None) -> None:
    """Before long work, and before one of several grids is written."""
    from fieldgrav.files.exports.grids import check_suffix

    for path in filter(None, paths):
        if not is_picture(path):
            check_suffix(path)


def summary_of(grid: Any) -> str:
    """How a grid was made from its stations, and how good it is."""
    facts, unit = grid.attrs, grid.attrs["units"]
    rows, columns = grid.shape
    cell = float(grid.easting[1] - grid.easting[0])
    errors = []
    if "cross_validated_rms" in facts:
        errors.append(f"Cross-validated error {facts['cross_validated_rms']:.3g} {unit} rms")
    if "rms_sd" in facts:
        errors.append(f"SD of the nodes {facts['rms_sd']:.3g} {unit} rms")
    blank = f"blank beyond {facts['max_distance_m']:.0f} m"
    if "max_sd" in facts:
        blank += f", and in gaps where the SD is over {facts['max_sd']:.2g} {unit}"
    return f"{'; '.join(errors)} ({facts['method']})\n{columns} × {rows} nodes, {cell:g} m apart; {blank}"


def write_grid(grid: Any, path: str | None) -> None:
    if is_picture(path):
        from fieldgrav.report.maps import grid_maps

        grid_maps([grid], path, shade=bool(click.get_current_context().params.get("shade")))
    elif path:
        fieldgrav.interpret.write_grid(grid, path)
    if path:
        say(
            f"Wrote {path}: {grid.attrs['long_name']}, {float(grid.min()):.4g} to "
            f"{float(grid.max()):.4g} {grid.attrs['units']}"
        )


def write_grids(grids: dict[str | None, Any]) -> None:
    """Some of these names were made up here, and have not been checked yet."""
    guard_outputs(click.get_current_context(), *filter(None, grids))
    for path, grid in grids.items():
        write_grid(grid, path)


def beside(path: str, tag: str) -> str:
    return str(Path(path).with_stem(f"{Path(path).stem}-{tag}"))
