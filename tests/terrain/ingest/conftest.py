from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
import rasterio

from app.errors import UnreadableTerrain
from app.terrain.ingest import IngestLimits, IngestOptions, Upload
from app.terrain.ingest.pipeline import read_terrain
from tests.terrain.ingest.rasters import Terrain


@pytest.fixture
def read(tmp_path):
    """Ingest in this process. Takes one file's content, or contents or paths by name."""

    def read(files, limits=None, **options):
        files = files if isinstance(files, dict) else {"terrain": files}
        with TemporaryDirectory(dir=tmp_path) as folder:
            uploads = []
            for index, (name, content) in enumerate(files.items()):
                path = content if isinstance(content, Path) else Path(folder, f"upload-{index}")
                if path is not content:
                    path.write_bytes(content.encode() if isinstance(content, str) else content)
                uploads.append(Upload(name, path))
            draft = Path(folder, "draft.tif")
            facts = read_terrain(uploads, draft, IngestOptions(**options), limits or IngestLimits())
            with rasterio.open(draft) as dataset:
                return Terrain(facts, dataset.read(1))

    return read


@pytest.fixture
def refusal(read, tmp_path):
    """The refusal that the files must get."""

    def refusal(files, **options):
        with pytest.raises(UnreadableTerrain) as caught:
            read(files, **options)
        assert str(tmp_path) not in caught.value.detail
        return caught.value

    return refusal
