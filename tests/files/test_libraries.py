"""What GDAL, PROJ and numba do behind a caller's back."""

import http.server
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS

import fieldgrav
from fieldgrav import interpret
from fieldgrav.projection import to_degrees
from helpers import dem, grid_of, places


def flat(value, crs="EPSG:32634"):
    grid = grid_of(lambda x, y: value + 1e-6 * x, 32)
    return grid.assign_coords(easting=grid.easting + 400_000, northing=grid.northing + 5_200_000).assign_attrs(crs=crs)


@pytest.mark.parametrize("suffix", ["tif", "asc", "grd", "nc"])
def test_a_rewritten_grid_keeps_nothing_of_the_old_one(suffix):
    interpret.write_grid(flat(1.0), f"g.{suffix}")
    for ending in (".ovr", ".msk", ".aux.xml"):
        Path(f"g.{suffix}{ending}").write_text("of the old grid")
    interpret.write_grid(flat(2.0, None), f"g.{suffix}")
    assert [path.name for path in Path().iterdir()] == [f"g.{suffix}"]
    assert not interpret.read_grid(f"g.{suffix}").attrs.get("crs")


def test_gdal_sees_a_rewritten_grid_at_every_scale():
    interpret.write_grid(flat(1.0), "g.tif")
    with rasterio.Env(TIFF_USE_OVR=True, GDAL_TIFF_INTERNAL_MASK=False), rasterio.open("g.tif", "r+") as dataset:
        dataset.build_overviews([4])
        dataset.write_mask(np.zeros((32, 32), bool))
    assert {"g.tif.ovr", "g.tif.msk"} <= set(os.listdir())
    interpret.write_grid(flat(2.0), "g.tif")
    with rasterio.open("g.tif") as dataset:
        assert dataset.read(1, out_shape=(8, 8), masked=True).filled(0) == pytest.approx(2, abs=0.01)


def test_a_prj_file_that_another_grid_shares_is_not_changed():
    interpret.write_grid(flat(1.0), "g.asc")
    interpret.write_grid(flat(1.0), "g.grd")
    with pytest.raises(fieldgrav.DataError, match="would share"):
        interpret.write_grid(flat(1.0, "EPSG:32633"), "g.grd")
    interpret.write_grid(flat(1.0, None), "bare.asc")
    with pytest.raises(fieldgrav.DataError, match="would share"):
        interpret.write_grid(flat(1.0), "bare.grd")


def test_netcdf_states_its_ranges():
    grid = flat(2.0)
    grid[0, 0] = np.nan
    interpret.write_grid(grid, "g.nc")
    with xr.open_dataset("g.nc", engine="scipy") as data:
        for name in ("z", "easting", "northing"):
            assert data[name].attrs["actual_range"].tolist() == [float(data[name].min()), float(data[name].max())]


@pytest.mark.parametrize("suffix", ["tif", "asc", "grd", "nc"])
def test_a_grid_under_a_name_that_no_code_page_spells(suffix):
    Path("Győr 測").mkdir()
    interpret.write_grid(flat(2.0), path := f"Győr 測/Якутск.{suffix}")
    back = interpret.read_grid(path)
    assert back.values == pytest.approx(flat(2.0).values)
    assert CRS(back.attrs["crs"]).to_epsg() == 32634


def test_a_surfer_dem_is_placed_by_its_prj_file(run):
    interpret.write_grid(flat(100.0), "d.grd")
    os.remove("d.grd.aux.xml")
    latitude, longitude = to_degrees(32634, 400_000.0, 5_200_000.0)
    station = places(0, 0, 100.0).assign(latitude=latitude, longitude=longitude)
    assert fieldgrav.terrain(station, dem="d.grd", radius=500).dem_height_m[0] == pytest.approx(100)


ONLINE_HOST = """
import numpy as np, pandas as pd, pyproj, fieldgrav
from fieldgrav import interpret

table = pd.DataFrame({"easting": [400000], "northing": [300000], "height": [100], "gravity": [981000]})
print(fieldgrav.anomaly(table, crs="EPSG:27700").latitude[0], interpret.read_grid("g.tif").count().item())
fieldgrav.terrain(table, crs="EPSG:27700", dem="g.tif", radius=300)
assert pyproj.network.is_network_enabled()
print(flush=True)
input()
pyproj.Transformer.from_crs(27700, 4326).transform(400000, 300000)
"""


def test_a_host_program_that_is_online_keeps_its_setting_and_we_fetch_nothing(tmp_path):
    """Britain's datum shift is a grid that PROJ would fetch. Its server here is our own, and has nothing."""
    asked = []

    class Empty(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    dem("g.tif", np.full((40, 40), 100.0), 0.001, 4277, -2.02, 52.62)
    with http.server.HTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        online = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_port}"}
        online |= {"PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path), "no_proxy": "127.0.0.1"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-c", ONLINE_HOST], env=os.environ | online, **pipes) as host:
            latitude, nodes = map(float, host.stdout.readline().split())
            assert host.stdout.readline() == "\n"
            ours = list(asked)
            host.communicate("\n", 60)
        server.shutdown()
    assert (latitude, nodes) == (pytest.approx(52.598, abs=0.001), pytest.approx(1600, rel=0.2))
    assert ours == []
    assert asked, "the host's own transformation should have asked, or this test shows nothing"


def test_compiled_code_runs_where_no_cache_can_be_written(tmp_path):
    """A file stands where each of numba's folders should be, which stops root too."""
    Path("kernel.py").write_text("from fieldgrav.compiling import compiled\n@compiled()\ndef twice(x): return 2 * x\n")
    blocked = str(tmp_path / "__pycache__")
    Path(blocked).touch()
    folders = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), blocked)
    code = "import sys; sys.path.append('.'); import kernel; print(kernel.twice(21), kernel.twice.stats.cache_path)"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | folders, capture_output=True, text=True)
    assert done.stdout.split()[0] == "42", done.stderr
    assert sys.platform == "win32" or done.stdout.split()[1] == "None"  # Windows has a folder that no variable moves.


def test_compiled_code_follows_a_change_in_the_module_beside_it():
    Path("outer.py").write_text(
        "from fieldgrav.compiling import compiled\nfrom inner import FACTOR\n"
        "@compiled()\ndef scaled(x): return FACTOR * x\n"
    )
    code = "import sys; sys.path.append('.'); from outer import *; print(scaled(1), len(scaled.stats.cache_hits))"

    def result_and_hits():
        return subprocess.check_output([sys.executable, "-B", "-c", code], text=True).split()

    Path("inner.py").write_text("FACTOR = 2")
    assert result_and_hits() == ["2", "0"]
    Path("inner.py").write_text("FACTOR = 3")
    assert result_and_hits() == ["3", "0"]
    os.utime("inner.py", (4e9, 4e9))  # As it looks to a laptop whose clock has gone back.
    assert result_and_hits() == ["3", "1"]


def test_nothing_is_compiled_past_that_guard():
    sources = Path(fieldgrav.__file__).parent.rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text("utf-8")] == ["compiling.py"]
