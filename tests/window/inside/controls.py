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
)
NEVER_RED = ("operator_menu_enum", "prop_enum", "menu")  # so a plain button stands in
MAIN = "FISHBONE_PT_rig"
_lookup = bpy.types.UILayout.__getattribute__
_panels = {}  # the classes, by name
_drawn = {}  # the controls of each open panel, by its name
_now = types.SimpleNamespace(panel=None, controls=[], marked=None, guest=None)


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
        if _now.guest and name == MAIN:
            _now.guest(self.layout, context)
        else:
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
    name, label = arguments[0] if kind == "menu" else "", ""
    if kind.startswith("operator"):
        name = arguments[0]
        label = functools.reduce(getattr, name.split("."), bpy.ops).get_rna_type().name
    elif kind.startswith("prop"):
        name = arguments[1].strip('["]')
        label = getattr(arguments[0].bl_rna.properties.get(name), "name", name)
    place = {"panel": _now.panel, "number": len(_now.controls)}
    layout.alert ^= place == _now.marked
    if place == _now.marked and kind in NEVER_RED:
        result = _lookup(layout, "operator")("screen.frame_offset", **options)
    else:
        result = draw(*arguments, **options)
    layout.alert ^= place == _now.marked
    facts = {"kind": kind.partition("_")[0], "name": name, "label": options.get("text", label)}
    given = types.SimpleNamespace(value=arguments[2]) if kind == "prop_enum" else result
    _now.controls.append((place, facts, given))
    return result


class _Rehearsal:
    """Stands in for the layout of a closed panel or another tab, which Blender does not draw."""

    alert = False

    def __getattr__(self, name):
        if name in KINDS:
            return functools.partial(_draw_control, self, name, lambda *_, **__: types.SimpleNamespace())
        return lambda *_, **__: _Rehearsal()


class _StandIn:
    """The `self` of a panel that is rehearsed."""

    def __init__(self, panel, layout=None):
        self.layout, self._panel = layout or _Rehearsal(), panel

    def __getattr__(self, name):
        return types.MethodType(getattr(self._panel, name), self)


def redraw(marked=None):
    """Draw the sidebar again, and nothing else, with one control's place or {"header": panel} marked."""
    _now.marked = marked
    _drawn.clear()
    region("UI").tag_redraw()


def listed():
    """After `redraw`: every control on offer, with the `closed` panel and the `tab` that hide it, or None."""
    found = [control | {"closed": None, "tab": None} for drawn in _drawn.values() for control in drawn]
    sidebar = bpy.context.window_manager.fishbone_sidebar
    shown, tabs = sidebar.tab, {each["arguments"]["value"] for each in found if each["name"] == "tab"}
    with in_viewport("UI"):
        for sidebar.tab in [*sorted(tabs - {shown}), shown]:
            tab = None if sidebar.tab == shown else sidebar.tab
            for name, panel in _panels.items():
                if (tab or name not in _drawn) and _applies(panel):
                    rehearsed = _record(name, _StandIn(panel), bpy.context)
                    found += [control | {"closed": name, "tab": tab} for control in rehearsed]
    return found


def _applies(panel):
    return not hasattr(panel, "poll") or panel.poll(bpy.context)


def unmark():
    """The red goes with the sidebar's next drawing."""
    _now.marked = None


def folded():
    return [name for name, panel in _panels.items() if name != MAIN and panel.bl_region_type == "UI"]


def show_as_main(guest):
    """Draw a panel, by name, or a function of layout and context in the main panel's place. None ends it."""

    def draw_panel(layout, context):
        _panels[guest].unwatched_draw(_StandIn(_panels[guest], layout), context)

    _now.guest = draw_panel if isinstance(guest, str) else guest
    redraw()
