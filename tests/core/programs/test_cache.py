import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapes
from folders import ROOT

from fishbone_core import FishboneError, Settings, load_rig
from fishbone_core.programs import cache, source_digest
from fishbone_core.samples.creature import creature

VERTICES, FACES = shapes.tube(rings=9, sides=8)


def computed(folder, scale=1):
    """Whether this call had to extract."""
    stages = []
    rig = cache.cached_extract(VERTICES * scale, FACES, folder=folder, progress=lambda *stage: stages.append(stage))
    assert np.array_equal(rig.vertices, VERTICES * scale)
    return bool(stages)


def test_a_mesh_is_rigged_once_and_again_if_its_entry_is_damaged(tmp_path):
    assert computed(tmp_path)
    assert not computed(tmp_path)
    (entry,) = tmp_path.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(whole[:-100])
    assert computed(tmp_path)
    assert entry.read_bytes() == whole


def test_the_key_follows_the_mesh_the_settings_and_the_libraries(monkeypatch):
    key = cache.cache_key(VERTICES, FACES, Settings())
    assert key == cache.cache_key(VERTICES.tolist(), np.asfortranarray(FACES, np.int32), Settings())
    assert key != cache.cache_key(VERTICES + 1e-12, FACES, Settings())
    assert key != cache.cache_key(VERTICES, FACES[1:], Settings())
    assert key != cache.cache_key(VERTICES, FACES, Settings(up="z"))
    monkeypatch.setattr("scipy.__version__", "next")
    assert key != cache.cache_key(VERTICES, FACES, Settings())


@pytest.mark.parametrize(
    ("file", "edit", "rigs_again"),
    [
        ("extraction/segment/limbs.py", lambda text: text + b"CHANGED = 1\n", True),
        ("geometry/vectors.py", lambda text: text + b"CHANGED = 1\n", True),
        ("dynamics/wind.py", lambda text: text + b"CHANGED = 1\n", False),
        ("extraction/pipeline.py", lambda text: b"\r\n".join([*text.splitlines(), b""]), False),
    ],
    ids=["extraction", "what it uses", "other code", "line ends"],
)
def test_a_change_to_the_rigging_code_rigs_again(tmp_path, monkeypatch, file, edit, rigs_again):
    assert computed(tmp_path / "cache")
    core = shutil.copytree(source_digest.CORE, tmp_path / "core", ignore=shutil.ignore_patterns("__pycache__"))
    (core / file).write_bytes(edit((core / file).read_bytes()))
    monkeypatch.setattr(source_digest, "CORE", core)
    monkeypatch.setattr(cache, "source_digest", source_digest.source_digest.__wrapped__)
    assert computed(tmp_path / "cache") == rigs_again


def test_the_key_covers_all_the_code_that_extraction_loads():
    code = (
        "import sys, fishbone_core.extraction.pipeline, fishbone_core.extraction.paper.stages;"
        "print(*(each.__file__ for name, each in sys.modules.items() if name.count('fishbone_core.')), sep='\\n')"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = {Path(line).resolve() for line in done.stdout.splitlines()}
    assert len(loaded) > 20
    assert {path.name for path in loaded - set(source_digest.source_files())} == {"lazy.py"}


def test_the_cap_drops_the_entry_used_longest_ago_and_no_file_of_the_user(tmp_path, monkeypatch):
    computed(tmp_path, 1)
    monkeypatch.setattr(cache, "MAX_BYTES", 2.5 * next(tmp_path.iterdir()).stat().st_size)
    computed(tmp_path, 2)
    mine, abandoned = tmp_path / "mine.fishbone", tmp_path / ".fishbone-part-0.fishbone"
    mine.touch()
    abandoned.touch()
    for path in tmp_path.iterdir():
        os.utime(path, (1, 1))
    assert not computed(tmp_path, 1)
    computed(tmp_path, 4)
    assert [computed(tmp_path, scale) for scale in (1, 4, 2)] == [False, False, True]
    assert mine.exists()
    assert not abandoned.exists()


def test_an_unwritable_cache_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    assert computed(tmp_path / "file" / "cache")


def test_a_bad_mesh_gets_the_extractors_error(tmp_path):
    with pytest.raises(FishboneError):
        cache.cached_extract([[0, 0, 0], [1, 0]], [[0, 1, 2]], folder=tmp_path)


def test_processes_share_the_folder_in_the_environment_with_no_extra_library(tmp_path):
    code = (
        "import sys; from fishbone_core.samples.creature import creature;"
        "from fishbone_core.programs.cache import cached_extract;"
        "cached_extract(*creature());"
        "assert not {'PIL', 'trimesh', 'typer', 'rich'} & set(sys.modules)"
    )
    environment = os.environ | {"FISHBONE_CACHE": str(tmp_path), "PYTHONPATH": str(ROOT)}
    processes = [subprocess.Popen([sys.executable, "-c", code], env=environment) for _ in range(3)]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
    (entry,) = tmp_path.iterdir()
    assert np.array_equal(load_rig(entry).vertices, creature()[0])
