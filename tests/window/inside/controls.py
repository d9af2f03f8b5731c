"""Runs in Blender: lists the controls of the extension's panels, and turns one red so that a screenshot finds it.

Blender tells no script where a button is, but one that is drawn with `alert` gives itself away.
"""

import functools
import types

import bpy
from stage import in_viewport, region

KINDS = (
    "operator",
    "operator_menu_enum",
    "prop",
    "prop_enum",
    "prop_search",
    "popover",
    "menu",
    "label",
    "template_list",
)
_lookup = bpy.types.UILayout.__getattribute__
_panels = {}  # the classes, by name
_drawn = {}  # the controls of each open panel, by its name
_now = types.SimpleNamespace(panel=None, controls=[], marked=None)


def watch():
    """Call before the extension is enabled: Blender asks only once whether a panel draws a header."""
    register = bpy.utils.register_class

    def watched_lookup(layout, name):
        found = _lookup(layout, name)
        return functools.partial(_draw_control, layout, name, found) if name in KINDS and _now.panel else found

    def watched_register(cls):
        if issubclass(cls, bpy.types.Panel) and ".fishbone." in cls.__module__:
            _watch_panel(cls)
        register(cls)

    bpy.types.UILayout.__getattribute__, bpy.utils.register_class = watched_lookup, watched_register


def _watch_panel(panel):
    name = getattr(panel, "bl_idname", panel.__name__)
    _panels[name], panel.unwatched_draw, own_header = panel, panel.draw, getattr(panel, "draw_header", None)

    def draw(self, context):
        _drawn[name] = _record(name, self, context)

    def draw_header(self, context):
        if own_header:
            own_header(self, context)
        if _now.marked == {"header": name}:
            self.layout.alert = True
            self.layout.label(text="####")

    panel.draw, panel.draw_header = draw, draw_header


def _record(name, panel, context):
    _now.panel, _now.controls = name, []
    try:
        _panels[name].unwatched_draw(panel, context)
    finally:
        _now.panel = None
    # An operator's arguments are set after its button is made.
    return [{"place": place, **facts, "arguments": _arguments(result)} for place, facts, result in _now.controls]


def _arguments(given):
    if isinstance(given, bpy.types.OperatorProperties):
        return {name: getattr(given, name) for name in given.keys()}  # noqa: SIM118
    return vars(given) if isinstance(given, types.SimpleNamespace) else {}


def _draw_control(layout, kind, draw, *arguments, **options):
    if kind == "template_list":
        first = len(_now.controls)
        draw(*arguments, **options)
        for _, facts, _ in _now.controls[first:]:
            facts["in_list"] = True
        return None
    name = label = ""
    if kind.startswith("operator"):
        name = arguments[0]
        label = functools.reduce(getattr, name.split("."), bpy.ops).get_rna_type().name
    elif kind.startswith("prop"):
        name = arguments[1].strip('["]')
        label = getattr(arguments[0].bl_rna.properties.get(name), "name", name)
    place = {"panel": _now.panel, "number": len(_now.controls)}
    if place == _now.marked and kind == "operator_menu_enum":  # a menu never turns red, so a button stands in
        draw, arguments = _lookup(layout, "operator"), arguments[:1]
    layout.alert ^= place == _now.marked
    result = draw(*arguments, **options)
    layout.alert ^= place == _now.marked
    facts = {"kind": kind.partition("_")[0], "name": name, "label": options.get("text", label)}
    _now.controls.append((place, facts, result))
    return result


class _Rehearsal:
    """Stands in for the layout of a closed panel, which Blender does not draw."""

    alert = False

    def __getattr__(self, name):
        if name in KINDS:
            return functools.partial(_draw_control, self, name, lambda *_, **__: types.SimpleNamespace())
        return lambda *_, **__: _Rehearsal()


def _lineage(name):
    return [*_lineage(getattr(_panels[name], "bl_parent_id", "")), name] if name in _panels else []


def redraw(marked=None):
    """Draw the sidebar again, and nothing else, with one control's place or {"header": panel} marked."""
    _now.marked = marked
    _drawn.clear()
    region("UI").tag_redraw()


def listed():
    """After `redraw`: every control on offer, each with the outermost `closed` panel that hides it, or None."""
    found = []
    with in_viewport("UI"):
        for name, panel in _panels.items():
            lineage = _lineage(name)
            if name in _drawn:
                found += [control | {"closed": None} for control in _drawn[name]]
            elif panel.bl_region_type == "UI" and all(_applies(_panels[each]) for each in lineage):
                closed = next(each for each in lineage if each not in _drawn)
                rehearsed = _record(name, types.SimpleNamespace(layout=_Rehearsal()), bpy.context)
                found += [control | {"closed": closed} for control in rehearsed]
    return found


def _applies(panel):
    return not hasattr(panel, "poll") or panel.poll(bpy.context)


def unmark():
    """The red goes with the sidebar's next drawing."""
    _now.marked = None
