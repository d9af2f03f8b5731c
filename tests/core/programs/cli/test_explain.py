"""`fishbone rig --explain`."""

import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

from fishbone_core.samples.blobs import blob_mesh

STAGES = ["Cleaning", "Proxy", "Assembly", "Symmetry", "Limbs", "Anatomy", "Skeleton", "Ribs", "Weights"]
ARM_TIP = (0.98, 0, 0)


@pytest.fixture
def explained(run):
    body, arm, bump = [(0, 0, -1, 0.3), (0, 0, 1, 0.3)], [(0, 0, 0, 0.08), (0.9, 0, 0, 0.08)], [(0, 0.3, 0.6, 0.19)]
    trimesh.Trimesh(*blob_mesh([body, arm, bump], 0.035, 0.01), process=False).export("log.obj")
    return lambda options="": run(f"rig log.obj --explain {options}")


def verdict_at(output, point):
    rows = re.findall(r"(kept|refused) +at (\S+): (.*)", output)
    gaps = [np.linalg.norm(np.array(row[1].split(","), float) - point) for row in rows]
    assert min(gaps) < 0.15
    return rows[np.argmin(gaps)][::2]


def test_it_names_every_stage_and_gives_each_candidate_a_reason(explained):
    status, output, _ = explained()
    assert status == 0
    assert [line for line in output.splitlines() if line in STAGES] == STAGES
    assert verdict_at(output, ARM_TIP)[0] == "kept"
    assert verdict_at(output, (0, 0, -1.3))[0] == "refused"
    assert not list(Path().glob("*.fishbone"))


def test_explaining_changes_no_byte_of_the_rig(explained, run):
    assert explained("-o explained.fishbone")[0] == run("rig log.obj -o plain.fishbone")[0] == 0
    assert Path("explained.fishbone").read_bytes() == Path("plain.fishbone").read_bytes()


def test_the_picture_has_a_drawing_in_each_panel(explained):
    assert explained("--picture stages.png")[0] == 0
    picture = np.asarray(Image.open("stages.png").convert("L"))
    panels = [panel for row in np.array_split(picture, 2) for panel in np.array_split(row, 3, axis=1)]
    assert min((panel < 230).mean() for panel in panels) > 0.05


def test_the_papers_method_is_explained_too(explained):
    status, output, _ = explained("--paper --picture stages.png")
    assert status == 0 and "Skeleton" in output.splitlines()


def test_without_it_an_output_is_needed(run):
    status, _, errors = run("rig tube.obj")
    assert status == 2 and "--output" in errors
