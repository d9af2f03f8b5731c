"""Rigs of real meshes, where those lie beside the checkout."""

import json

import numpy as np
import pytest
from measures import edge_stretch

import fishbone_core as fishbone
from fishbone_core.io.meshes import read_mesh
from fishbone_core.model.rig_checks import check_rig


def test_every_real_mesh_gets_its_limbs_and_bends_smoothly(real_meshes):
    """`expected.json` gives, for each mesh, a model-labelled range for the number of the spine's free ends."""
    stretches = []
    for name, expected in json.loads((real_meshes / "expected.json").read_text()).items():
        if name.startswith("_") or name.endswith(".fbx"):
            continue
        mesh = read_mesh(real_meshes / name)
        rig = fishbone.extract(mesh.vertices, mesh.faces)
        check_rig(rig)
        parents = rig.spine.parents
        ends = np.count_nonzero(np.bincount(parents[parents >= 0], minlength=len(parents)) + (parents >= 0) == 1)
        assert expected["ends"][0] <= ends <= expected["ends"][1], name
        stretches.append(edge_stretch(rig, [fishbone.Bend(0, np.pi / 4)]))
        assert stretches[-1] < 2, name
    assert np.median(stretches) == pytest.approx(1, abs=0.3)
