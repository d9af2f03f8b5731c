"""Maths and look-ups on node sockets, named as in numpy and in the core."""

from .builder import Node, Socket, Value

SWITCH_TYPES = {"VALUE": "FLOAT"}


def dot(first: Socket, second: Value) -> Socket:
    return first.graph.math("DOT_PRODUCT", first, second)


def cross(first: Socket, second: Value) -> Socket:
    return first.graph.math("CROSS_PRODUCT", first, second)


def length(vector: Socket) -> Socket:
    return vector.graph.math("LENGTH", vector)


def unit(vector: Socket) -> Socket:
    return vector.graph.math("NORMALIZE", vector)


def sin(angle: Socket) -> Socket:
    return angle.graph.math("SINE", angle)


def cos(angle: Socket) -> Socket:
    return angle.graph.math("COSINE", angle)


def arctan2(y: Socket, x: Value) -> Socket:
    return y.graph.math("ARCTAN2", y, x)


def absolute(value: Socket) -> Socket:
    return value.graph.math("ABSOLUTE", value)


def floor(value: Socket) -> Socket:
    return value.graph.math("FLOOR", value)


def maximum(first: Socket, second: Value) -> Socket:
    return first.graph.math("MAXIMUM", first, second)


def minimum(first: Socket, second: Value) -> Socket:
    return first.graph.math("MINIMUM", first, second)


def clamp(value: Socket) -> Socket:
    """Limit to the range from 0 to 1."""
    return value.graph.node("ShaderNodeClamp", {"Value": value})[0]


def same(first: Socket, second: Value) -> Socket:
    """Whether two whole numbers are equal."""
    return first.graph.math("COMPARE", first, second, 0.5)


def where(condition: Socket, chosen: Socket, otherwise: Value) -> Socket:
    kind = SWITCH_TYPES.get(chosen.output.type, chosen.output.type)
    inputs = {"Switch": condition, "True": chosen, "False": otherwise}
    return condition.graph.node("GeometryNodeSwitch", inputs, input_type=kind)[0]


def vector(x: Socket, y: Value = 0.0, z: Value = 0.0) -> Socket:
    return x.graph.node("ShaderNodeCombineXYZ", {0: x, 1: y, 2: z})[0]


def components(value: Socket) -> tuple[Socket, Socket, Socket]:
    node = value.graph.node("ShaderNodeSeparateXYZ", {0: value})
    return node[0], node[1], node[2]


def rotation_about(axis: Socket, angle: Value) -> Socket:
    return axis.graph.node("FunctionNodeAxisAngleToRotation", {"Axis": axis, "Angle": angle})[0]


def swing(start: Socket, end: Socket) -> Socket:
    """The smallest rotation from one unit vector to another. Opposite ones turn about the same axis as in the core."""
    x, y, z = components(absolute(start))
    on_x, on_z = 1 - (x > minimum(y, z)), minimum(x, y) > z
    axis = cross(start, end)
    sine = length(axis)
    axis = where(sine > 1e-6, axis, cross(start, vector(on_x, 1 - on_x - on_z, on_z)))
    return rotation_about(axis, arctan2(sine, dot(start, end)))


def matrix_of_columns(*columns: Socket) -> Socket:
    """The affine matrix with three axes and a translation."""
    inputs = {
        f"Column {column} Row {row}": entry
        for column, values in enumerate(columns, 1)
        for row, entry in enumerate(components(values), 1)
    }
    return columns[0].graph.node("FunctionNodeCombineMatrix", inputs)[0]


def at(field: Socket, index: Socket) -> Socket:
    """A field at another point of the same geometry."""
    return field.graph.node("GeometryNodeFieldAtIndex", {"Value": field, "Index": index}, data_type=field.data_type)[0]


def sample(geometry: Socket, field: Socket, index: Socket, domain: str = "POINT") -> Socket:
    """A field at an element of another geometry; zero where there is no such element."""
    inputs = {"Geometry": geometry, "Value": field, "Index": index}
    return field.graph.node("GeometryNodeSampleIndex", inputs, data_type=field.data_type, domain=domain)[0]


def sums(field: Socket, group: Socket) -> Node:
    """Sums within each group of points: "Leading" up to and with each point, and "Total"."""
    inputs = {"Value": field, "Group ID": group}
    return field.graph.node("GeometryNodeAccumulateField", inputs, data_type=field.data_type)


def statistics(geometry: Socket, field: Socket) -> Node:
    """The "Mean", "Max" and so on of a number over all points."""
    return field.graph.node("GeometryNodeAttributeStatistic", {"Geometry": geometry, "Attribute": field})


def object_geometry(source: Socket) -> Socket:
    """An object's evaluated geometry, in its own space."""
    return source.graph.node("GeometryNodeObjectInfo", {"Object": source})["Geometry"]


def object_matrix(source: Socket) -> Socket:
    """The matrix from an object's space to that of the object being modified."""
    return source.graph.node("GeometryNodeObjectInfo", {"Object": source}, transform_space="RELATIVE")["Transform"]


def separate(geometry: Socket) -> Node:
    """The "Mesh", "Curve", "Point Cloud" and "Instances" of a geometry."""
    return geometry.graph.node("GeometryNodeSeparateComponents", {0: geometry})


def join(*geometries: Socket) -> Socket:
    return geometries[0].graph.node("GeometryNodeJoinGeometry", {0: list(geometries)})[0]


def points(count: Socket, position: Socket) -> Socket:
    return count.graph.node("GeometryNodePoints", {"Count": count, "Position": position})[0]


def placed(geometry: Socket, position: Socket) -> Socket:
    return geometry.graph.node("GeometryNodeSetPosition", {"Geometry": geometry, "Position": position})[0]
