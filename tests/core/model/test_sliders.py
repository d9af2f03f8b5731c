"""Every row of the table of sliders, against the code that reads it."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from known_rigs import cross_rig
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

from fishbone_core import FishboneError
from fishbone_core.edits.compose import KINDS, apply_edits
from fishbone_core.edits.decompose import edits_of
from fishbone_core.edits.in_between import state_between
from fishbone_core.edits.mirroring import mirror_branches, mirror_ribs
from fishbone_core.edits.pose import Poser
from fishbone_core.edits.state import rest_state
from fishbone_core.io.edit_list import edit_from_json, edit_to_json
from fishbone_core.model.pairs import rib_branches
from fishbone_core.model.sliders import SLIDERS, family, within_limits

RIG = cross_rig()
POSER, ARM = Poser(RIG), 1
ROWS = {
    "rib": np.flatnonzero(np.array(rib_branches(RIG)) == ARM),
    "node": np.array(RIG.spine.branches[ARM].own_nodes),
    "branch": np.array([ARM]),
}
MAINS = [slider for slider in SLIDERS.values() if not slider.modifies]
each_main = pytest.mark.parametrize("main", MAINS, ids=lambda slider: slider.name)


def values_of(state, slider):
    return getattr(state.ribs if slider.owner == "rib" else state.spine, slider.name)


def posed_by(main):
    """The left arm, with one family of sliders away from rest."""
    random, state = np.random.default_rng(0), rest_state(RIG, POSER.chains)
    for slider in family(main):
        values, rows = values_of(state, slider), ROWS[slider.owner]
        values[rows] += random.uniform(0.1, 0.3, values[rows].shape) * (-1 if slider.default == 1 else 1)
    return state


def test_the_table_loads_without_numpy():
    script = "import sys, fishbone_core.model.sliders; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0


def test_the_rows_are_the_arguments_of_the_edits():
    arguments = {(kind, name) for kind in KINDS for name in list(inspect.signature(KINDS[kind]).parameters)[1:]}
    assert {(slider.edit, slider.argument) for slider in SLIDERS.values()} == {
        (kind, name) for kind, name in arguments if name not in ("falloff", "origin") and kind not in ("Turn", "Reach")
    }
    for slider in SLIDERS.values():
        assert slider.limits[0] <= slider.usual_range[0] <= slider.default <= slider.usual_range[1] <= slider.limits[1]
        if slider.modifies and slider.form == "number":
            default = inspect.signature(KINDS[slider.edit]).parameters[slider.argument].default
            assert default == (None if slider.rests_at_pivot else slider.default)


@pytest.mark.parametrize("slider", [each for each in SLIDERS.values() if each.unit == "share"], ids=lambda s: s.name)
def test_an_edit_takes_the_limits_and_nothing_past_them(slider):
    for limit, step in zip(slider.limits, (-1e-9, 1e-9), strict=True):
        state = apply_edits(POSER, [KINDS[slider.edit](1, **{slider.argument: limit})])
        assert values_of(state, slider)[1] == limit == within_limits({slider.name: limit + step})[slider.name]
        with pytest.raises(FishboneError, match=f"{slider.argument} is"):
            apply_edits(POSER, [KINDS[slider.edit](1, **{slider.argument: limit + step})])


@each_main
def test_each_slider_survives_an_edit_list(main):
    posed = POSER.pose(posed_by(main)).vertices
    assert np.abs(posed - RIG.vertices).max() > 1e-3
    edits = [edit_from_json(edit_to_json(edit)) for edit in edits_of(POSER, posed_by(main))]
    assert {type(edit).__name__ for edit in edits} == {main.edit}
    assert_allclose(RIG.pose(edits).vertices, posed, atol=1e-9)


@each_main
def test_each_slider_mirrors_to_a_symmetric_mesh(main):
    state, normal = posed_by(main), RIG.mirror[:3]
    mirror_ribs(RIG, state, ROWS["rib"].tolist())
    mirror_branches(RIG, state, [ARM])
    points = np.concatenate([rib.points for rib in POSER.pose(state).ribs[ROWS["rib"][0] :]])
    assert cKDTree(points).query(points - 2 * np.outer(points @ normal, normal))[0].max() < 1e-9


@each_main
def test_from_rest_a_slider_grows_while_its_modifiers_hold(main):
    rest, posed = rest_state(RIG, POSER.chains), posed_by(main)
    halfway = state_between(POSER.chains, rest, posed, 0.5)
    for slider in family(main):
        start, middle, end = (values_of(state, slider)[ROWS[slider.owner]] for state in (rest, halfway, posed))
        is_straight = np.allclose(middle, end if slider.modifies else (start + end) / 2)
        assert is_straight == (slider.blend == "linear")
