"""A small scene with all that a clip can move, posed by Blender itself. Its own space is the file's, so y is up."""

from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from mathutils import Euler, Matrix

from fishbone_core.baking.reel import Reel
from fishbone_core.io.reels.fbx import fbx_with_reels
from fishbone_core.io.reels.glb import glb_with_reels
from tools.demo_scene import evaluated_vertices

MESHES = ("Body", "Hat.é", "Ball")
SHAPES = 40


@dataclass
class Puppet:
    """`vertices` are (F, N, 3) by clip and mesh. The clip None is the still file."""

    files: dict[str, Path]
    reels: list[Reel]
    vertices: dict[str | None, dict[str, np.ndarray]]

    @property
    def times(self):
        return {None: [0.0]} | {reel.name: reel.times for reel in self.reels}


def exported_puppet(folder, fps):
    bpy.ops.wm.read_homefile(use_empty=True)
    armature, *meshes = _built()
    files = {suffix: folder / f"puppet.{suffix}" for suffix in ("glb", "fbx")}
    bpy.ops.export_scene.gltf(filepath=str(files["glb"]), export_yup=False, export_animations=False)
    bpy.ops.export_scene.fbx(
        filepath=str(files["fbx"]),
        bake_anim=False,
        add_leaf_bones=False,
        use_mesh_modifiers=False,
        use_space_transform=False,
        apply_unit_scale=False,
        apply_scale_options="FBX_SCALE_ALL",
    )
    reels, vertices = [], {None: {obj.name: evaluated_vertices(obj)[None] for obj in meshes}}
    for name, pose, frames in (("Wave", _wave, 31), ("Hop é", _hop, 16), ("Rest", lambda *_: None, 7)):
        reel, vertices[name] = _recorded(name, pose, frames, fps, armature, meshes)
        reels.append(reel)
    files["glb"].write_bytes(glb_with_reels(files["glb"].read_bytes(), reels))
    files["fbx"].write_bytes(fbx_with_reels(files["fbx"].read_bytes(), reels, fps))
    return Puppet(files, reels, vertices)


def _wave(share, armature, body, hat, ball):
    """A loop, in which the tip turns right round and each shape has its moment."""
    angle, bones = 2 * np.pi * share, armature.pose.bones
    bones["Stem"].rotation_quaternion = Euler((0.5 * np.sin(angle), 0.2, 0.3 * np.cos(angle))).to_quaternion()
    bones["Arm"].rotation_quaternion = Euler((0.4 * np.sin(angle), 0.3 * np.sin(2 * angle), 0.01)).to_quaternion()
    bones["Tip"].rotation_quaternion = Euler((0, angle, 0)).to_quaternion()
    bones["Tip"].scale = (1 + 0.5 * np.sin(angle), 1, 0.7)
    for index, key in enumerate(body.data.shape_keys.key_blocks[2:]):
        key.value = max(1 - abs(share * (SHAPES + 1) - index - 1), 0)


def _hop(share, armature, body, hat, ball):
    armature.location = (share, np.sin(np.pi * share), 0)
    armature.pose.bones["Stem"].scale = [1 + share] * 3
    hat.rotation_euler = (0.2, 2 * share, 0)
    ball.rotation_euler, ball.scale = (share, 0, 0), (1, 1 - 1.3 * share, 1)  # it turns inside out
    body.data.shape_keys.key_blocks["Smile"].value = 1 - share


def _built():
    scene = bpy.context.scene
    armature = bpy.data.objects.new("Puppet", bpy.data.armatures.new("Puppet"))
    scene.collection.objects.link(armature)
    bpy.context.view_layer.objects.active = armature
    bpy.ops.object.mode_set(mode="EDIT")
    parent = None
    for index, name in enumerate(("Stem", "Arm", "Tip")):
        bone = armature.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = (0, index, 0), (0, index + 1, 0), parent
        bone.roll, parent = np.pi / 2 * (index > 0), bone  # Arm rests where Euler angles lock
    bpy.ops.object.mode_set(mode="OBJECT")
    body = _body(armature)
    bpy.ops.mesh.primitive_cone_add(vertices=5, radius1=0.3, depth=0.4)
    hat = bpy.context.object
    hat.name, hat.parent, hat.parent_type, hat.parent_bone = MESHES[1], armature, "BONE", "Arm"
    hat.location, hat.scale = (0.5, 0, 0.1), (1, -2, 0.5)
    bpy.ops.mesh.primitive_cube_add(size=0.4, location=(-1, 0.2, 0))
    bpy.context.object.name = MESHES[2]
    return armature, body, hat, bpy.context.object


def _body(armature):
    bpy.ops.mesh.primitive_uv_sphere_add(segments=8, ring_count=7)
    body = bpy.context.object
    body.name, body.parent = MESHES[0], armature
    body.data.transform(Matrix.Translation((0, 1.5, 0)) @ Matrix.Diagonal((0.3, 1.5, 0.4, 1)))
    body.modifiers.new("Skin", "ARMATURE").object = armature
    for index, bone in enumerate(armature.data.bones):
        group = body.vertex_groups.new(name=bone.name)
        for vertex in body.data.vertices:
            group.add([vertex.index], np.interp(vertex.co.y, [0.5, 1.5, 2.5], np.eye(3)[index]), "REPLACE")
    for name in ("Basis", "Smile", *(f"Shape {index}" for index in range(SHAPES))):
        key = body.shape_key_add(name=name, from_mix=False)
        key.data[len(body.data.shape_keys.key_blocks)].co.x += 0.2 * (name != "Basis")
        key.value = 0
    for name in ("Plain", "Painted"):
        body.data.materials.append(material := bpy.data.materials.new(name))
    body.data.polygons[0].material_index = 1
    if material.node_tree is None:
        material.use_nodes = True
    picture = material.node_tree.nodes.new("ShaderNodeTexImage")
    picture.image = bpy.data.images.new("Paint", 4, 4)
    material.node_tree.links.new(picture.outputs[0], material.node_tree.nodes["Principled BSDF"].inputs[0])
    return body


def _recorded(name, pose, frames, fps, armature, meshes):
    def places():
        bpy.context.view_layer.update()
        bones = {bone.name: armature.matrix_world @ bone.matrix for bone in armature.pose.bones}
        found = bones | {obj.name: obj.matrix_world for obj in (armature, *meshes)}
        return {name: np.array(matrix, float) for name, matrix in found.items()}

    keys, rest, posed, weights, vertices = meshes[0].data.shape_keys.key_blocks[1:], places(), [], [], []
    parts = ("location", "rotation_euler", "rotation_quaternion", "scale")
    owners = (armature, *meshes, *armature.pose.bones)
    undo = [(owner, part, getattr(owner, part).copy()) for owner in owners for part in parts]
    for share in np.linspace(0, 1, frames):
        pose(share, armature, *meshes)
        posed.append(places())
        weights.append([key.value for key in keys])
        vertices.append([evaluated_vertices(obj) for obj in meshes])
    for owner, part, value in undo:
        setattr(owner, part, value)
    for key in keys:
        key.value = 0
    motions = {each: np.array([now[each] for now in posed]) @ np.linalg.inv(rest[each]) for each in rest}
    morphs = {MESHES[0]: {key.name: column for key, column in zip(keys, np.transpose(weights), strict=True)}}
    reel = Reel(name, np.arange(frames) / fps, motions, morphs, loops=pose is _wave)
    return reel, {mesh: np.array(each) for mesh, each in zip(MESHES, zip(*vertices, strict=True), strict=True)}
