import numpy as np

from app.terrain.corridors import read_corridors
from app.terrain.frame import Frame, from_polar
from tests.support.terrain import CENTER, geotiff, hills


def test_only_the_corridors_are_read_and_they_are_true(bench):
    file, frame = (
        bench.terrains.get(bench.add(geotiff(hills, half_width_m=1400, cell_m=2))).file,
        Frame(**CENTER),
    )
    area_m, ends_m = (
        np.array([[-20, 20, 0], [0, 0, 30]]),
        np.array(from_polar([45, 140, 230], 1700)),
    )
    window = read_corridors(
        file,
        [np.column_stack(frame.to_lat_lon(*area_m))],
        np.column_stack(frame.to_lat_lon(*ends_m)),
    )
    shares = np.linspace(0, 1, 3000)[:, None, None, None]
    lines_m = (
        (area_m[:, :, None] * (1 - shares) + ends_m[:, None] * shares).swapaxes(0, 1).reshape(2, -1)
    )
    places = frame.to_lat_lon(*lines_m)
    assert (window.ground_m(*places) == file.window(window.box).ground_m(*places)).all()
    assert np.mean(window.heights_m == 0) > 0.3
