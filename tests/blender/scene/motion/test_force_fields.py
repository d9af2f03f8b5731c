"""Force fields against what Blender's own particles feel, and the air of old files."""

import bpy
import numpy as np
import pytest
from bl_ext.user_default.fishbone.scene.motion.force_fields import fields_track, ignored_fields
from bl_ext.user_default.fishbone.scene.motion.tracks import Tracks
from folders import FIXTURES
from scene_rigs import assert_near
from simulated_rigs import RIG, added, afresh, gap, moving, ops, shape

RANGE = {"falloff_power": 1.5, "use_min_distance": True, "distance_min": 0.7, "use_max_distance": True}
RADIAL = {"radial_falloff": 0.8, "use_radial_min": True, "use_radial_max": True}


def felt_by_particles(points):
    """The force (N, 3) on a particle at rest on each point, from its speed after one very short step."""
    scene, mesh = bpy.context.scene, bpy.data.meshes.new("Probe")
    mesh.from_pydata(points.tolist(), [], [])
    scene.collection.objects.link(probe := bpy.data.objects.new("Probe", mesh))
    scene.use_gravity = False
    settings = probe.modifiers.new("Probe", "PARTICLE_SYSTEM").particle_system.settings
    settings.count, settings.emit_from, settings.use_emit_random, settings.normal_factor = len(points), "VERT", False, 0
    settings.frame_start = settings.frame_end = 1
    settings.integrator, settings.timestep = "EULER", 0.001
    states = []
    for frame in (1, 2, 3):
        scene.frame_set(frame)
        particles = probe.evaluated_get(bpy.context.evaluated_depsgraph_get()).particle_systems[0].particles
        states.append(np.array([[tuple(each.location), tuple(each.velocity)] for each in particles]))
    return states[1][:, 0], (states[2][:, 1] - states[1][:, 1]) / settings.timestep


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("WIND", {**RANGE, "distance_max": 2}),
        ("WIND", {"shape": "POINT", "falloff_power": 2, "z_direction": "POSITIVE"}),
        ("WIND", {"falloff_type": "TUBE", "falloff_power": 1, **RADIAL, "radial_min": 0.5, "radial_max": 2}),
        ("WIND", {"falloff_type": "CONE", **RADIAL, "radial_min": 30, "radial_max": 80}),
        ("FORCE", {**RANGE, "distance_max": 3}),
        ("FORCE", {"shape": "LINE", "use_gravity_falloff": True, "z_direction": "NEGATIVE"}),
        ("FORCE", {"shape": "PLANE", "strength": -2, "falloff_power": 1}),
        ("VORTEX", {"falloff_power": 1}),
        ("VORTEX", {"shape": "POINT"}),
    ],
)
def test_a_field_pushes_as_it_pushes_particles(kind, settings):
    bpy.ops.object.effector_add(type=kind, location=(0.3, -0.2, 0.5), rotation=(0.7, 0.4, 0))
    bpy.context.object.scale = (2, 2, 2)
    for name, value in ({"strength": 3, "flow": 0} | settings).items():
        setattr(bpy.context.object.field, name, value)
    points, felt = felt_by_particles(np.random.default_rng(0).uniform(-2.5, 2.5, (60, 3)))
    (field,) = fields_track(Tracks(bpy.context.scene), bpy.context.scene)(1)
    assert np.abs(felt).max() > 0.5
    assert field.at(points)[0] == pytest.approx(felt, rel=0.01, abs=0.02)


@pytest.mark.parametrize("kind", ["WIND", "FORCE", "VORTEX", "TURBULENCE"])
def test_a_field_moves_a_rig_only_where_it_reaches(kind):
    mesh, _ = moving("TAIL")
    obj = added(bpy.ops.object.effector_add, mesh, type=kind, location=(-4, 0, 0), rotation=(0, np.pi / 2, 0))
    obj.field.shape = "POINT"
    assert (full := gap(shape(mesh, 6), RIG.vertices)) > 0.02
    obj.field.falloff_power = 2
    assert 0.05 * full < gap(shape(mesh, 6), RIG.vertices) < 0.5 * full
    obj.hide_viewport = True
    assert_near(shape(mesh, 6), RIG.vertices)
    obj.hide_viewport, obj.field.use_max_distance, obj.field.distance_max = False, True, 1
    assert_near(shape(mesh, 6), RIG.vertices)


def test_a_wind_field_turns_the_dials_wind_and_the_new_dials_count():
    mesh, _ = moving()
    for name, value in (("seed", 4), ("gust_speed", 1), ("trunk", 1), ("flutter", 2), ("natural_air", False)):
        before = shape(mesh, 4)
        setattr(mesh.fishbone_motion, name, value)
        assert gap(shape(mesh, 4), before) > 1e-5, name
    ops.preset(name="WIND")
    assert mesh.fishbone_motion.seed == 4
    added(bpy.ops.object.effector_add, mesh, type="WIND", rotation=(0, -np.pi / 2, 0))
    lean = (shape(mesh, 8) - RIG.vertices).mean(axis=0)[:2]
    assert -lean[0] > 0.7 * np.linalg.norm(lean) > 0.01


def test_what_is_ignored_is_named():
    scene = bpy.context.scene
    bpy.ops.object.effector_add(type="WIND")
    assert not ignored_fields(scene, True)
    assert "Natural Air" in ignored_fields(scene, False)[0]
    bpy.context.object.field.use_absorption = True
    bpy.ops.object.effector_add(type="MAGNET")
    assert sorted(ignored_fields(scene, True)) == [
        "Magnet is ignored: Magnetic fields don't act on a rig.",
        "The Absorption of Wind is ignored.",
    ]


def test_a_file_of_the_first_release_keeps_its_air_until_a_click_on_wind():
    """Its three fields are out of reach by their falloff, which that release did not read."""
    with np.load(FIXTURES / "format-1" / "wind-vertices.npz") as expected:
        played = expected["fields"]
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-1" / "fields.blend"))
    mesh = bpy.data.objects["Sapling"]
    assert_near(shape(mesh, 5), played[0])
    assert_near(afresh(mesh, 12), played[1])
    ops.preset(name="WIND")
    assert mesh.fishbone_motion.natural_air
    assert gap(shape(mesh, 12), played[1]) > 0.05
