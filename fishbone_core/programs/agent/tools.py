"""The table of tools, which the MCP server and the closed loop share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...checks.errors import FishboneError
from ...io.picture import VIEWS
from ...model.settings import AXES
from .modes import MODES, PARAMETERS
from .schemas import Schema, check, choice, ranged, record, text
from .session import Reply, Session

INSTRUCTIONS = (
    "These tools reshape a 3D model through its rig: a spine of named branches (body, limbs) that carries ribs "
    "(cross-sections). List the branches, select some, deform, and judge the picture; undo what is wrong. "
    "Deforms add up. Angles are degrees, and lengths are shares of the model's longest side. Directions and views "
    "are the model's own, as the arrows in each picture show. A bend forward is best seen from the left or right."
)
_KEY: Schema = {"anyOf": [{"type": "string", "maxLength": 200}, {"type": "integer"}]}


@dataclass(frozen=True)
class Tool:
    run: Callable[..., Reply]
    description: str
    schema: Schema
    uses_files: bool = False


def _keys(description: str) -> Schema:
    several = {"type": "array", "items": _KEY, "minItems": 1, "maxItems": 1000}
    return {"anyOf": [*_KEY["anyOf"], several], "description": description}


_BRANCHES = _keys('Indices, names or patterns, such as "*leg*". One or a list.')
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
        "Select one or more branches, and with them all their ribs, in place of the last selection.",
        record(["branch"], branch=_BRANCHES),
    ),
    Tool(
        Session.deform,
        f"Deform the selection, on top of earlier steps. Modes and their params (? is optional):\n{_MODES}",
        record(["mode", "params"], mode=choice("What to do.", tuple(MODES)), params=record(**PARAMETERS)),
    ),
    Tool(Session.undo, "Take back the last deform.", record()),
    Tool(Session.reset, "Drop every deform, and return to the rest pose.", record()),
    Tool(
        Session.screenshot,
        "Look from another side. Later pictures keep this view.",
        record(view=choice("The side of the model that is seen.", VIEWS)),
    ),
    Tool(
        Session.export,
        "Write the deformed mesh, with its UVs and textures, or the edit list.",
        record(
            ["path"],
            path=text("In the working folder: .glb, .gltf, .obj, .ply or .stl, or .json for the edit list."),
            overwrite={"type": "boolean", "description": "Replace files that exist. Default false."},
        ),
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
