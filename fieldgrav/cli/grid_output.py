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


def call(name: str, *arguments: Any, output: str | None = None, **values: Any) -> tuple[Any, str | None]:
    """The result, and the file that it should still be written to. An output that is a picture is the figure."""
    if output and Path(output).suffix.lower() in _PICTURES:
        no_effect("-o names the figure already", figure=values.get("figure"))
        output, values["figure"] = None, output
    with progress_bar():
        result = getattr(fieldgrav.interpret, name)(*arguments, **given(values))
    if values.get("figure"):
        say(f"Drew {values['figure']}")
    return result, output


def write_grid(grid: Any, path: str | None) -> None:
    if path and Path(path).suffix.lower() in _PICTURES:
        from fieldgrav.report.maps import grid_maps

        grid_maps([grid], path)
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
