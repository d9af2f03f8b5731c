"""Run a panel's `draw` without a window, and check all that it names against Blender's RNA."""

from dataclasses import dataclass
from types import MethodType

import bpy

LAYOUT = bpy.types.UILayout.bl_rna
PLAIN_TYPES = {"STRING": str, "BOOLEAN": bool, "INT": int, "FLOAT": (int, float)}


@dataclass
class Drawn:
    """One call on a layout: its function, its arguments by name, and what it returned."""

    function: str
    arguments: dict
    result: object


class Drawing(list):
    """All that a panel drew, in order."""

    def of(self, function):
        return [call.arguments for call in self if call.function == function]

    @property
    def operators(self):
        return [call.arguments["operator"] for call in self if "operator" in call.arguments]

    @property
    def text(self):
        return " ".join(call.arguments["text"] for call in self if call.arguments.get("text"))


def draw_panel(panel, context=None):
    """The checked Drawing of a registered panel class, or None where its poll hides it."""
    context = context or bpy.context
    assert panel.is_registered
    if hasattr(panel, "poll") and not panel.poll(context):
        return None
    drawing = Drawing()
    instance = StandIn(panel, layout=RecordingLayout(drawing))
    for name in ("draw_header", "draw_header_preset", "draw"):
        if hasattr(panel, name):
            getattr(instance, name)(context)
    return drawing


def draw_tab(tab):
    """The checked Drawing of the sidebar's open and folded panels, with a tab such as "SHAPE" chosen."""
    bpy.context.window_manager.fishbone_sidebar.tab = tab
    names = sorted((name for name in dir(bpy.types) if name.startswith("FISHBONE_PT_")), key="FISHBONE_PT_rig".__ne__)
    return Drawing(call for name in names for call in draw_panel(getattr(bpy.types, name)) or ())


def whole_sidebar():
    """Every tab in turn, or the one page of a mesh with no rig."""
    tabs = bpy.context.window_manager.fishbone_sidebar.bl_rna.properties["tab"].enum_items.keys()
    drawings = [draw_tab(tab) for tab in tabs]
    return Drawing(call for drawing in (drawings if drawings[0].of("prop_enum") else drawings[:1]) for call in drawing)


class StandIn:
    """The `self` for a panel's or an operator's methods. Only Blender can make a real one."""

    def __init__(self, blender_class, **attributes):
        vars(self).update(attributes, _class=blender_class)

    def __getattr__(self, name):
        value = getattr(self._class, name)
        return MethodType(value, self) if hasattr(value, "__code__") and not hasattr(value, "__self__") else value


class CheckedSettings:
    """Accepts only the assignments that an RNA type would."""

    def __init__(self, rna):
        vars(self)["_rna"] = rna

    def __setattr__(self, name, value):
        assert name in self._rna.properties, f"{self._rna.identifier} has no property {name}"
        check_value(self._rna.properties[name], value)
        vars(self)[name] = value


class RecordingLayout(CheckedSettings):
    def __init__(self, drawing):
        super().__init__(LAYOUT)
        vars(self)["_drawing"] = drawing

    def __getattr__(self, name):
        if name in LAYOUT.properties:
            return LAYOUT.properties[name].default
        assert name in LAYOUT.functions, f"UILayout has no {name}"
        return lambda *values, **keywords: self._call(LAYOUT.functions[name], values, keywords)

    def _call(self, function, values, keywords):
        arguments = bind(function, values, keywords)
        for owner, name in (("data", "property"), ("search_data", "search_property"), ("dataptr", "propname")):
            if name in arguments and "operator" in arguments:
                assert arguments[name] in operator_rna(arguments["operator"]).properties
            elif name in arguments:
                check_property(arguments[owner], arguments[name])
        if "menu" in arguments:
            assert hasattr(bpy.types, arguments["menu"]), f"no menu {arguments['menu']}"
        layouts = [RecordingLayout(self._drawing) for p in function.parameters if p.is_output and is_layout(p)]
        if "operator" in arguments:
            result = CheckedSettings(operator_rna(arguments["operator"]))
        else:
            result = tuple(layouts) if len(layouts) > 1 else next(iter(layouts), None)
        self._drawing.append(Drawn(function.identifier, arguments, result))
        return result


def is_layout(parameter):
    return parameter.type == "POINTER" and parameter.fixed_type.identifier == "UILayout"


def bind(function, values, keywords):
    """Arguments by name. As in Blender, only required ones may be given by position."""
    inputs = {parameter.identifier: parameter for parameter in function.parameters if not parameter.is_output}
    required = [name for name, parameter in inputs.items() if parameter.is_required]
    assert len(values) <= len(required), f"{function.identifier} takes its optional arguments by keyword"
    arguments = dict(zip(required, values, strict=False), **keywords)
    assert set(required) <= arguments.keys() <= inputs.keys(), f"{function.identifier} got {list(arguments)}"
    for name, value in arguments.items():
        check_value(inputs[name], value)
    return arguments


def check_value(rna_property, value):
    problem = f"{value!r} does not fit {rna_property.identifier}"
    if rna_property.type == "ENUM" and (choices := set(rna_property.enum_items.keys())):
        assert (value if rna_property.is_enum_flag else {value}) <= choices, problem
    elif rna_property.type in PLAIN_TYPES and not getattr(rna_property, "is_array", False):
        assert isinstance(value, PLAIN_TYPES[rna_property.type]), problem


def check_property(data, name):
    if not name.startswith("["):
        assert name in data.bl_rna.properties, f"{data.bl_rna.identifier} has no property {name}"
        return
    try:
        data.path_resolve(name)
    except ValueError:
        raise AssertionError(f"{data!r} has no custom property {name}") from None


def operator_rna(idname):
    category, _, name = idname.partition(".")
    assert name in dir(getattr(bpy.ops, category)), f"no operator {idname}"
    return getattr(getattr(bpy.ops, category), name).get_rna_type()
