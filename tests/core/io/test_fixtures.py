"""Files of the first release give the shapes that they gave then. They are never regenerated."""

import numpy as np
import pytest
from folders import FIXTURES

import fishbone_core as fishbone

FOLDER = FIXTURES / "format-1"
RIB_EDITS = {"Scale", "Translate", "Rotate", "Drag", "Reshape", "MoveRibPoints"}
BRANCH_EDITS = {"Stretch", "Bend", "Twist", "MoveNodes"}


def test_the_first_rig_file_and_edit_list_give_the_same_shape():
    rig, edits = fishbone.load_rig(FOLDER / "sapling.fishbone"), fishbone.load_edits(FOLDER / "edits.json")
    assert {type(edit).__name__ for edit in edits} == RIB_EDITS | BRANCH_EDITS
    with np.load(FOLDER / "edits-vertices.npz") as expected:
        assert rig.pose([]).vertices == pytest.approx(expected["rest"], abs=1e-9)
        assert rig.pose(edits).vertices == pytest.approx(expected["posed"], abs=1e-6)
