"""A worker takes only the jobs of its own build, so every line of code must be in the build."""

import shutil

from app.jobs import wire
from tests.support.service import ROOT


def test_a_change_in_any_source_file_changes_the_build(tmp_path, monkeypatch):
    sources = [path for package in ("app", "workers") for path in (ROOT / package).rglob("*.py")]
    copies = [tmp_path / path.relative_to(ROOT) for path in sources]
    for source, copy in zip(sources, copies, strict=True):
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    builds = [wire.build()]
    monkeypatch.setattr(wire, "__file__", str(tmp_path / "app/jobs/wire.py"))
    assert wire.build.__wrapped__() == builds[0]  # wherever it is installed
    for path in [*copies, tmp_path / "app/new_package/new_module.py"]:
        path.parent.mkdir(exist_ok=True)
        with path.open("a") as file:
            file.write("#\n")
        builds.append(wire.build.__wrapped__())
        assert builds[-1] != builds[-2], path
