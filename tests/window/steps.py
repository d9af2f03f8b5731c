"""What several window tests do with the sample creature, which is about 3 long."""

from contextlib import contextmanager

import numpy as np

from fishbone_core.samples.creature import creature
from tools.extension_zip import build_zip
from tools.wheels import local_targets

STILL, MOVED = 1e-4, 0.01  # distances


def set_up(window):
    """Install the zip, and show the creature alone, with the Fishbone tab open."""
    python = window.python("import sys; '{}.{}'.format(*sys.version_info)")
    target = next((each for each in local_targets() if python in each.pythons), None)
    assert target, f"No zip serves this Blender's Python {python}; add it in tools/wheels.py"
    window.python("install(path)", path=build_zip(window.desktop.folder, target))
    vertices, faces = creature()
    window.python("show_alone(vertices, faces)", vertices=vertices, faces=faces)
    window.show_category("Fishbone")


def distance(one, other):
    return np.linalg.norm(one - other, axis=1).max()


def same(one, other):
    return distance(one, other) < STILL


@contextmanager
def moving_the_mesh(window):
    """Fail unless the block moves the mesh, and the screen shows it."""
    before = window.points()
    with window.changing_the_view():
        yield
    assert distance(before, window.points()) > MOVED


def script(window, call):
    """Set the stage with an operator that another test clicks, as one undo step."""
    window.python(f"with in_viewport(): bpy.ops.{call}; bpy.ops.ed.undo_push(); viewport().tag_redraw()")


def select(window, branch, handles="SPINE"):
    script(window, f"fishbone.select(branch=rig().branch_names.index({branch!r}), handles={handles!r})")


def branch_number(window, branch):
    return window.python("rig().branch_names.index(branch)", branch=branch)


def selected(window):
    return window.python("sorted(obj.name for obj in bpy.context.selected_objects)")


def go_to_frame(window, frame):
    window.python("bpy.context.scene.frame_set(frame)", frame=frame)


def shape_on(window, frame):
    go_to_frame(window, frame)
    return window.points()


def undo(window, key="ctrl+z"):
    window.point_at_view()
    window.press(key)
    window.check_view_is_current()


def redo(window):
    undo(window, "ctrl+shift+z")


def click_rib(window, branch, number):
    """Click the side of a rib that is nearest to the eye, and give the rib's name."""
    name, outline, toward_eye = window.python(
        "rib = ribs(branch)[number]; rib.name, handle_points(rib), region('WINDOW').data.view_matrix[2].xyz",
        branch=branch,
        number=number,
    )
    # A little above it, where the spine does not cross the rib on the screen.
    window.click_at(window.on_screen(max(outline, key=lambda point: np.dot(point, np.add(toward_eye, (0, 0, 1))))))
    assert selected(window) == [name]
    return name


def lift_point(window, point, height):
    """In Edit Mode, click a point and move it up."""
    window.click_at(window.on_screen(point))
    window.press("g", "z")
    window.type(str(height))


def lift_tail_tip(window, height):
    """Leaves Blender in Edit Mode."""
    select(window, "tail")
    tip = window.python("handle_points(spine('tail'))[-1]")
    window.point_at_view()
    window.press("Tab")
    lift_point(window, tip, height)


@contextmanager
def playing(window):
    window.point_at_view()
    window.press("space")
    assert window.python("main_window().screen.is_animation_playing")
    yield
    window.press("space")
    assert not window.python("main_window().screen.is_animation_playing")
