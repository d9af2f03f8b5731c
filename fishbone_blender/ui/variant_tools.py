"""Make Variants."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ..scene.data.steps import Steps
from .rig_change import RigChange

if TYPE_CHECKING:
    from ..scene.rig.handles import BlenderRig


class FISHBONE_OT_make_variants(RigChange):
    bl_idname = "fishbone.make_variants"
    bl_label = "Make Variants"
    bl_description = "Lay out a grid of plain copies, each reshaped at random, in a new collection"
    bl_options = {"REGISTER", "UNDO"}

    count: IntProperty(name="Count", description="How many copies", default=9, min=1, soft_max=64, max=1000)  # type: ignore[valid-type]
    seed: IntProperty(name="Seed", description="The same seed gives the same variants", min=0)  # type: ignore[valid-type]
    strength: FloatProperty(name="Strength", description="How far they stray", default=1, min=0, soft_max=2, max=4)  # type: ignore[valid-type]
    symmetric: BoolProperty(name="Symmetric", description="Keep a symmetric mesh symmetric", default=True)  # type: ignore[valid-type]

    def change(self, context: bpy.types.Context, rig: "BlenderRig") -> Steps[None]:
        from ..core import Variation
        from ..scene.output.variants import make_variants

        variation = Variation(strength=self.strength, symmetric=self.symmetric)
        collection = yield from make_variants.steps(context, rig, self.count, self.seed, variation)
        self.report({"INFO"}, f"The variants are in the collection {collection.name}")


CLASSES = (FISHBONE_OT_make_variants,)
