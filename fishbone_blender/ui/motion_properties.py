"""The settings of a rig's motion. They are on its first mesh, so their keys show in that object's Timeline."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .editing import with_properties

# With any `update`, Blender evaluates the object also after a script has set the property.
KEYED: dict[str, Any] = {"override": {"LIBRARY_OVERRIDABLE"}, "update": lambda settings, context: None}
UNKEYED: dict[str, Any] = {"options": set(), **KEYED}
LISTED: dict[str, Any] = {"override": {"LIBRARY_OVERRIDABLE", "USE_INSERTION"}}
SHAPES = [
    ("PLANE", "Plane", "An endless floor or wall, on the object's flattest side"),
    ("SPHERE", "Sphere", "A ball as wide as the object"),
    ("CAPSULE", "Capsule", "A rod with round ends, along the object's longest side"),
]
SOLVERS = [
    ("IMPLICIT", "Stable", "An elastic rod that is stable at every setting"),
    ("PAPER", "Paper", "The paper's springs and explicit integrator"),
]


def _dial(name: str, description: str, default: float, most: float = 1.0) -> Any:
    return FloatProperty(
        name=name, description=description, default=default, min=0, max=most, subtype="FACTOR", **KEYED
    )


def _factor(name: str, coefficient: str) -> Any:
    description = f"Multiplies the paper's {coefficient}, as the dials set it"
    return FloatProperty(name=name, description=description, default=1, min=0, max=1000, soft_max=10, **KEYED)


@with_properties(
    object=PointerProperty(type=bpy.types.Object, name="Object", **KEYED),
    shape=EnumProperty(name="Shape", items=SHAPES, **UNKEYED),
    flip=BoolProperty(name="Flip", description="Keep the rig on the plane's other side", **UNKEYED),
    centre=FloatVectorProperty(**UNKEYED),
    half_size=FloatVectorProperty(**UNKEYED),
)
class FishboneCollider(bpy.types.PropertyGroup):
    pass


@with_properties(
    frame=IntProperty(name="Frame", description="When the poke lands", **UNKEYED),
    point=FloatVectorProperty(**UNKEYED),
    velocity=FloatVectorProperty(**UNKEYED),
)
class FishbonePoke(bpy.types.PropertyGroup):
    pass


@with_properties(
    preset=StringProperty(description="The last preset that was used", **KEYED),
    stiffness=_dial("Stiffness", "How fast limbs spring back", 0.5),
    damping=_dial("Damping", "How soon a swing dies down", 0.5),
    droop=_dial("Droop", "How far limbs sag under the scene's gravity, as a share of their length", 0, 2),
    inertia=_dial("Inertia", "How much limbs lag behind the pose and the object's motion", 1),
    wind=_dial("Wind", "At 1, the wind leans a limb by about half of its length", 0, 4),
    turbulence=_dial("Gusts", "The gusts' strength, relative to the wind's", 0.3, 2),
    # Off by default, since that is what files from before it read. Every preset turns it on.
    natural_air=BoolProperty(
        name="Natural Air",
        description="Gusts travel, leaves flutter and force fields act by their place. Off, the wind is a slow swell",
        **UNKEYED,
    ),
    flutter=_dial("Flutter", "How much leaves and tips tremble in the wind", 1, 2),
    trunk=FloatProperty(
        name="Trunk",
        description="How many times stiffer than leaves and twigs the thick parts are made",
        default=1,
        min=1,
        max=20,
        **KEYED,
    ),
    gust_speed=FloatProperty(
        name="Gust Speed",
        description="How fast gusts travel downwind. Rigs with the same speed and seed stand in the same air",
        default=5,
        min=1e-3,
        max=1e6,
        soft_min=0.5,
        soft_max=50,
        unit="VELOCITY",
        **UNKEYED,
    ),
    seed=IntProperty(name="Seed", description="Chooses the gusts and the flutter", min=0, **UNKEYED),
    fields=_dial("Force Fields", "How much the scene's Wind, Force, Vortex and Turbulence fields add", 1, 4),
    wind_direction=FloatVectorProperty(
        name="Direction",
        description="Where the wind blows, without a Wind field",
        default=(1, 0, 0),
        subtype="XYZ",
        **KEYED,
    ),
    stretch_stiffness=_factor("Stretch Stiffness", "k_s"),
    bend_stiffness=_factor("Bend Stiffness", "k_b"),
    mass_damping=_factor("Mass Damping", "alpha"),
    stretch_damping=_factor("Stretch Damping", "beta_e"),
    bend_damping=_factor("Bend Damping", "beta_b"),
    solver=EnumProperty(name="Solver", items=SOLVERS, **UNKEYED),
    start=IntProperty(name="Start", description="The first simulated frame", default=1, **UNKEYED),
    end=IntProperty(name="End", description="The last frame of the loop", default=250, **UNKEYED),
    preroll=FloatProperty(
        name="Pre-roll", description="Seconds to settle before the start", min=0, max=600, soft_max=10, **UNKEYED
    ),
    loop=BoolProperty(name="Loop", description="Let the motion run from End into Start with no seam", **UNKEYED),
    colliders=CollectionProperty(type=FishboneCollider, **LISTED),
    pokes=CollectionProperty(type=FishbonePoke, **LISTED),
)
class FishboneMotion(bpy.types.PropertyGroup):
    pass


def register_properties() -> None:
    bpy.types.Object.fishbone_motion = PointerProperty(type=FishboneMotion, **KEYED)  # type: ignore[attr-defined]


def unregister_properties() -> None:
    del bpy.types.Object.fishbone_motion  # type: ignore[attr-defined]


CLASSES = (FishboneCollider, FishbonePoke, FishboneMotion)
