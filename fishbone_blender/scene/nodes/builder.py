"""Builds geometry node groups from Python expressions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import bpy

from .stamp import stamp

SHARED = "fishbone_shared"  # marks node groups and materials that rigs share; its value says which one
DATA_TYPES = {
    "VALUE": "FLOAT",
    "INT": "INT",
    "BOOLEAN": "BOOLEAN",
    "VECTOR": "FLOAT_VECTOR",
    "ROTATION": "QUATERNION",
    "MATRIX": "FLOAT4X4",
}
Value: TypeAlias = "Socket | float | tuple[float, float, float]"


@dataclass(frozen=True, eq=False)
class Socket:
    """A node's output. Arithmetic on numbers and vectors adds nodes, and a comparison gives 0 or 1."""

    graph: "Graph"
    output: Any

    @property
    def data_type(self) -> str:
        return DATA_TYPES[self.output.type]

    def __add__(self, other: Value) -> "Socket":
        return self.graph.math("ADD", self, other)

    def __sub__(self, other: Value) -> "Socket":
        return self.graph.math("SUBTRACT", self, other)

    def __rsub__(self, other: Value) -> "Socket":
        return self.graph.math("SUBTRACT", other, self)

    def __mul__(self, other: Value) -> "Socket":
        if _is_vector(self) == _is_vector(other):
            return self.graph.math("MULTIPLY", self, other)
        vector, factor = (self, other) if _is_vector(self) else (other, self)
        return self.graph.node("ShaderNodeVectorMath", {0: vector, "Scale": factor}, operation="SCALE")[0]

    def __truediv__(self, other: Value) -> "Socket":
        return self.graph.math("DIVIDE", self, other)

    def __mod__(self, other: Value) -> "Socket":
        return self.graph.math("FLOORED_MODULO", self, other)

    def __gt__(self, other: Value) -> "Socket":
        return self.graph.math("GREATER_THAN", self, other)

    def __or__(self, other: "Socket") -> "Socket":
        return self.graph.node("FunctionNodeBooleanMath", {0: self, 1: other}, operation="OR")[0]

    def __matmul__(self, other: "Socket") -> "Socket":
        """A rotation or matrix applied to a point, or after another of its kind."""
        if self.output.type == "ROTATION":
            if _is_vector(other):
                return self.graph.node("FunctionNodeRotateVector", {"Vector": other, "Rotation": self})[0]
            return self.graph.node("FunctionNodeRotateRotation", {"Rotation": other, "Rotate By": self})[0]
        if _is_vector(other):
            return self.graph.node("FunctionNodeTransformPoint", {"Vector": other, "Transform": self})[0]
        return self.graph.node("FunctionNodeMatrixMultiply", {0: self, 1: other})[0]


@dataclass(frozen=True, eq=False)
class Node:
    graph: "Graph"
    node: Any

    def __getitem__(self, key: int | str) -> Socket:
        return Socket(self.graph, _socket(self.node.outputs, key))


class Graph:
    """A node group under construction, with geometry going in and out."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        tree.is_modifier = True
        tree.interface.new_socket("Result", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        self._inputs = self.node("NodeGroupInput")
        self.geometry = self.input("Geometry", "Geometry")

    def input(self, name: str, kind: str = "Float", **settings: Any) -> Socket:
        self.tree.interface.new_socket(name, socket_type=f"NodeSocket{kind}")
        for setting, value in settings.items():
            setattr(self.tree.interface.items_tree[name], setting, value)
        return self._inputs[name]

    def node(self, idname: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Node:
        node = self.tree.nodes.new(idname)
        row, column = divmod(len(self.tree.nodes), 12)
        node.location = (220 * column, -260 * row)
        for name, value in properties.items():
            if getattr(node, name) != value:  # every change makes Blender check the whole tree
                setattr(node, name, value)
        for key, value in (inputs or {}).items():
            self.feed(_socket(node.inputs, key), value)
        return Node(self, node)

    def feed(self, target: Any, value: Any) -> None:
        if isinstance(value, list):
            for item in value:
                self.feed(target, item)
        elif isinstance(value, Socket):
            self.tree.links.new(value.output, target)
        else:
            target.default_value = value

    def math(self, operation: str, *values: Value) -> Socket:
        idname = "ShaderNodeVectorMath" if any(map(_is_vector, values)) else "ShaderNodeMath"
        node = self.node(idname, dict(enumerate(values)), operation=operation)
        return node["Value"] if operation in ("DOT_PRODUCT", "LENGTH") else node[0]

    def index(self) -> Socket:
        return self.node("GeometryNodeInputIndex")[0]

    def position(self) -> Socket:
        return self.node("GeometryNodeInputPosition")[0]

    def attribute(self, name: "str | Socket", data_type: str = "FLOAT") -> Socket:
        return self.node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=data_type)["Attribute"]

    def keep(self, name: str, value: Socket, domain: str = "POINT") -> Socket:
        """Store a field on `geometry` and read it back, so that it is computed once."""
        inputs = {"Geometry": self.geometry, "Name": name, "Value": value}
        self.geometry = self.node("GeometryNodeStoreNamedAttribute", inputs, data_type=value.data_type, domain=domain)[
            0
        ]
        return self.attribute(name, value.data_type)

    def repeat(self, count: Socket, step: Callable[[Socket], object]) -> None:
        """Run `step`, which changes `geometry`, `count` times. It is given the round, from 0."""
        start, end = self.node("GeometryNodeRepeatInput"), self.node("GeometryNodeRepeatOutput")
        start.node.pair_with_output(end.node)
        self.feed(start.node.inputs["Iterations"], count)
        self.feed(start.node.inputs["Geometry"], self.geometry)
        self.geometry = start["Geometry"]
        step(start["Iteration"])
        self.feed(end.node.inputs["Geometry"], self.geometry)
        self.geometry = end["Geometry"]


Recipe: TypeAlias = Callable[[Graph], Socket]


def recipe_title(recipe: Recipe) -> str:
    return recipe.__name__.replace("_", " ").title()


def shared_group(recipe: Recipe) -> Any:
    """The file's node group for a recipe, built on first use. A recipe returns its resulting geometry.

    Groups that other code built are left to the rigs that use them.
    """
    key = f"{recipe.__name__} {stamp()}"
    for tree in bpy.data.node_groups:
        if tree.get(SHARED) == key and not tree.library:
            return tree
    work = _new_graph(f"{recipe_title(recipe)} Work", f"work of {key}")
    work.node("NodeGroupOutput", {0: recipe(work)})
    # Blender records every socket of a modifier's own group at each edit, but none of a group within it.
    shell = _new_graph(recipe_title(recipe), key)
    sockets = [item for item in work.tree.interface.items_tree if item.in_out == "INPUT"][1:]
    inputs = [shell.input(item.name, item.socket_type.removeprefix("NodeSocket")) for item in sockets]
    inner = shell.node("GeometryNodeGroup", dict(enumerate([shell.geometry, *inputs])), node_tree=work.tree)
    shell.node("NodeGroupOutput", {0: inner[0]})
    return shell.tree


def remove_unused_shared() -> None:
    """Node groups and materials that no rig uses any more, and then the groups within those."""
    while unused := [
        each for each in (*bpy.data.node_groups, *bpy.data.materials) if SHARED in each and not each.users
    ]:
        bpy.data.batch_remove(unused)


def _new_graph(title: str, key: str) -> Graph:
    tree = bpy.data.node_groups.new(f".Fishbone {title}", "GeometryNodeTree")
    tree[SHARED] = key
    return Graph(tree)


def _is_vector(value: Value) -> bool:
    return value.output.type == "VECTOR" if isinstance(value, Socket) else isinstance(value, tuple)


def _socket(sockets: Any, key: int | str) -> Any:
    """Sockets of other modes are hidden in some Blender versions and absent in others."""
    shown = [socket for socket in sockets if socket.enabled]
    return shown[key] if isinstance(key, int) else next(socket for socket in shown if socket.name == key)
