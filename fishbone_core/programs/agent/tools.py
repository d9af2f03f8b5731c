"""The table of tools, which the MCP server and the closed loop share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ...checks.errors import FishboneError
from ...io.picture import VIEWS
from ...model.cycles import CYCLE_DIALS, CYCLES
from ...model.roles import LIMB_ROLES, SIDES
from ...model.settings import AXES
from . import fixing, posing
from .modes import MODES, PARAMETERS
from .schemas import Schema, check, choice, ranged, record, text
from .session import Reply, Session

INSTRUCTIONS = (
    "These tools change a 3D model through its rig: a spine of named branches (body, limbs) that carries ribs "
    "(cross-sections) and joints. To reshape, select and deform. To pose, use turn, reach and move. Reshape first, "
    "and pose from the body outward. Steps add up: judge each picture, and undo what is wrong. Angles are degrees, "
    "lengths are shares of the model's longest side, and a position is [forward, height above the ground, left]. "
    "Directions are the arrows in each picture, whatever the pose. Heights are best seen from the left."
)
_KEY: Schema = {"anyOf": [{"type": "string", "maxLength": 200}, {"type": "integer"}]}


@dataclass(frozen=True)
class Tool:
    """`effect` is what it changes: nothing of the model, its shape, its rig, or work that may be lost for good."""

    run: Callable[..., Reply]
    description: str
    schema: Schema
    effect: Literal["none", "shape", "rig", "loss"] = "none"
    uses_files: bool = False


def _keys(description: str) -> Schema:
    several = {"type": "array", "items": _KEY, "minItems": 1, "maxItems": 1000}
    return {"anyOf": [*_KEY["anyOf"], several], "description": description}


_BRANCHES = _keys('Indices, names or patterns, such as "*leg*". One or a list.')
_DIRECTION, _DISTANCE = PARAMETERS["direction"], PARAMETERS["distance"]
_CYCLE, _ROLE = choice("A motion that loops.", tuple(CYCLES)), choice("What it is.", LIMB_ROLES)
_SIDE = choice("The model's own.", SIDES)
_PIXEL = {
    "type": "array",
    "items": ranged("Pixels.", 0, 2000),
    "minItems": 2,
    "maxItems": 2,
    "description": "[x, y] in the last picture, from its top left.",
}
_MODES = "\n".join(
    f"{name}({', '.join([*mode.required, *(key + '?' for key in mode.optional)])}): {mode.purpose}."
    for name, mode in MODES.items()
)
_TABLE = (
    Tool(
        Session.open,
        "Open and rig a mesh, which takes seconds. Edits that were not exported are dropped.",
        record(
            ["path"],
            path=text("An OBJ, GLB, glTF, PLY or STL file in the working folder."),
            up=choice("The file's up axis. Try z if the model lies on its back or face.", tuple(AXES)),
        ),
        "loss",
        uses_files=True,
    ),
    Tool(Session.list_parts, "Show the mesh's separate pieces, each in its own colour.", record()),
    Tool(
        Session.set_part,
        "Narrow lists and selections to the ribs and branches that move one part. Parts that share them move too.",
        record(["part"], part=_KEY | {"description": 'An index or name, or "all", which is active at first.'}),
    ),
    Tool(
        Session.list_ribs,
        "Show ribs with their indices, places and widths. Name a branch for a close view.",
        record(branch=_BRANCHES),
    ),
    Tool(
        Session.select_ribs,
        "Select ribs, and with them their branches, in place of the last selection.",
        record(
            ["ribs"],
            ribs=_keys('Rib indices, or branch names or patterns such as "*leg*" for all their ribs. One or a list.'),
            start=ranged("Keep ribs from this place along their branch: 0, the default, is the base.", 0, 1),
            end=ranged("Keep ribs up to this place: 1, the default, is the tip.", 0, 1),
        ),
    ),
    Tool(Session.list_spine_branches, "Show the body and limbs, with names and directions. Start here.", record()),
    Tool(
        Session.select_spine_branch,
        'Select branches with their ribs, or stretches such as "neck" or "skull", in place of the last selection.',
        record(["branch"], branch=_BRANCHES),
    ),
    Tool(
        Session.deform,
        f"Deform the selection, on top of earlier steps. Modes and their params (? is optional):\n{_MODES}",
        record(["mode", "params"], mode=choice("What to do.", tuple(MODES)), params=record(**PARAMETERS)),
        "shape",
    ),
    Tool(posing.list_joints, "Show the joints, with their positions and bones.", record(branch=_BRANCHES)),
    Tool(
        posing.turn,
        "Swing joints, with all beyond them. A direction alone points each bone that way. With an angle, it swings "
        "that far toward it. An angle alone folds a knee or an elbow, or opens it if negative.",
        record(
            ["joint"],
            joint=_keys('Names or patterns, such as "thigh.*". One or a list.'),
            direction=_DIRECTION,
            angle=ranged("Degrees.", -180, 180),
            twist=ranged("Degrees of roll about the bone, anticlockwise seen from its end.", -180, 180),
            pivot=_PIXEL | {"description": "[x, y] in the last picture: turn about this, such as a hinge near by."},
        ),
        "shape",
    ),
    Tool(
        posing.reach,
        "Bring the tips of branches to a position by turning their joints. A coordinate that is left out stays.",
        record(
            ["branch"],
            branch=_BRANCHES,
            forward=ranged("From the model's middle at rest.", -5, 5),
            height=ranged("Above the ground.", -5, 5),
            left=ranged("From the model's middle at rest.", -5, 5),
        ),
        "shape",
    ),
    Tool(
        posing.move,
        "Shift the whole model. With no arguments, set its lowest point on the ground.",
        record(
            direction=_DIRECTION,
            distance=_DISTANCE,
            hold=_keys('Branches whose tips stay put, such as "*leg*" for a crouch.'),
        ),
        "shape",
    ),
    Tool(
        Session.cycle,
        "Show frames of a motion on the present shape, which it leaves unchanged.",
        record(
            ["name"],
            name=_CYCLE,
            **{dial: ranged("Multiplies the usual one.", *limits) for dial, limits in CYCLE_DIALS.items()},
        ),
    ),
    Tool(
        fixing.add_limb,
        "Correct the rig: point at the tip of a limb that has no branch, or at a skull with the role head.",
        record(
            ["pixel"],
            pixel=_PIXEL,
            role=_ROLE,
            side=_SIDE,
            mirror={"type": "boolean", "description": "Also on the other side. Default true."},
        ),
        "rig",
    ),
    Tool(
        fixing.ride_along,
        "Correct the rig: let a separate part, such as a hat, only follow. Give its pixel, or parts from list_parts.",
        record(part=_keys("Indices or names."), pixel=_PIXEL),
        "rig",
    ),
    Tool(fixing.flip_front, "Correct the rig: the forward arrow points out of the model's back.", record(), "rig"),
    Tool(
        fixing.set_role,
        "Correct the rig: say what a limb and its partner are. Joints and cycles go by roles.",
        record(["branch"], branch=_KEY, role=_ROLE, side=_SIDE),
        "rig",
    ),
    Tool(Session.undo, "Take back the last step or correction.", record(), "rig"),
    Tool(Session.reset, "Drop every step, and return to the rest pose.", record(), "loss"),
    Tool(
        Session.screenshot,
        "Look from another side. Later pictures keep this view.",
        record(view=choice("The side of the model that is seen.", VIEWS)),
    ),
    Tool(
        Session.export,
        "Write the deformed mesh, with its UVs and textures, an animated GLB, or the edit list.",
        record(
            ["path"],
            path=text("In the working folder: .glb, .gltf, .obj, .ply or .stl, or .json for the edit list."),
            overwrite={"type": "boolean", "description": "Replace files that exist. Default false."},
            cycles={"type": "array", "items": _CYCLE, "minItems": 1, "maxItems": len(CYCLES)}
            | {"description": "Write an animated .glb that plays these, as cycle last showed them."},
        ),
        "loss",
        uses_files=True,
    ),
    Tool(
        Session.done,
        "Finish, with a summary. This writes no file.",
        record(["message"], message=text("What was changed, and what could not be.")),
    ),
)
TOOLS = {tool.run.__name__: tool for tool in _TABLE}


def call(session: Session, name: str, arguments: Any, tools: dict[str, Tool] = TOOLS) -> Reply:
    """Run a tool. A FishboneError says what would have been valid, and leaves the pose as it was."""
    if name not in tools:
        raise FishboneError(f"There is no tool {name!r:.60}; choose one of {', '.join(tools)}.")
    schema = tools[name].schema
    if name == "deform":  # the mode checks its own params, and so can say which it takes
        schema = schema | {"properties": schema["properties"] | {"params": {"type": "object"}}}
    check(name, schema, arguments)
    return tools[name].run(session, **arguments)
