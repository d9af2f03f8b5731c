"""Use Blender as an artist does: with the mouse, the keys and the eyes."""

import textwrap
import time
from contextlib import contextmanager, nullcontext

import numpy as np
from desktop import wait_for
from PIL import Image

ROW = 20  # pixels: the height of a button
WHEEL_UP, WHEEL_DOWN = 4, 5  # as X numbers the mouse's buttons
SLIDE_SECONDS = 0.4  # Blender moves panels and regions by the clock, for up to 0.3 s, and tells nobody
VISIBLE_LEVELS = 12  # of 255: a smaller difference in colour is not seen
VISIBLE_PIXELS = 30  # fewer changed pixels are not seen
RED_LEVELS = 40  # of red over green and blue, in a marked control
LOG_FAULTS = ("Traceback (most recent call last)", "Error in PyDriver", "Dependency cycle detected")


def differ(one, other):
    """Whether an artist would see a difference between two of `Window.view`'s pictures."""
    return (abs(one - other).max(axis=2) > VISIBLE_LEVELS).filled(False).sum() >= VISIBLE_PIXELS


def _red(pixels):
    red, green, blue = np.moveaxis(pixels.astype(int), 2, 0)
    # The viewport shows between the panels, and a selected object's orange has more green than blue.
    return (red - green > RED_LEVELS) & (abs(green - blue) < RED_LEVELS / 2)


class Window:
    """A place is a pixel (x, y) from the screen's top left. Each action returns once Blender has drawn its result."""

    def __init__(self, desktop):
        self.desktop, self._log_read = desktop, 0

    # Blender's own state, for setting the stage and for checks

    def python(self, code, **names):
        """Run code with `names` and those of inside/stage.py, and give its last line's value as JSON has it."""
        return self.desktop.request(textwrap.dedent(code), names)

    def settle(self):
        self.python("")

    def wait_until(self, expression, **names):
        return wait_for(lambda: self.python(expression, **names), expression)

    def wait_until_done(self):
        """Wait for modal operators, such as rigging or a bake, to end."""
        self.wait_until("not busy()")

    def open(self, path):
        self.python("bpy.ops.wm.open_mainfile(filepath=path, load_ui=True)", path=path)
        self.point_at_view()

    def points(self):
        """World positions (N, 3) of the mesh's vertices."""
        return np.array(self.python("points()"))

    def read_log(self):
        """What Blender has printed since the last call."""
        log = self.desktop.log.read_text(errors="replace")
        new, self._log_read = log[self._log_read :], len(log)
        return new

    def check_log(self):
        """Fail on a traceback that Blender has printed since the last look."""
        self.settle()
        new = self.read_log()
        assert not any(fault in new for fault in LOG_FAULTS), f"Blender printed:\n{new}"

    # The mouse and the keys

    def _send(self, *words):
        self.desktop.xdotool(*words)
        self.settle()

    def move(self, place):
        # Blender finds the region on the first move, and the button on the next.
        self._send("mousemove", place[0] + 1, place[1])
        self._send("mousemove", *place)

    def point_at_view(self):
        """Put the pointer on empty space, since keys go to what is under it."""
        left, top, _, _ = self._box("WINDOW")
        self.move((left + 8 * ROW, top + 5 * ROW))

    def click_at(self, place, holding=None):
        self.move(place)
        with self._holding(holding) if holding else nullcontext():
            self._send("click", 1)

    @contextmanager
    def _holding(self, key):
        # A button's operator sees the keys as they are when it runs, not as they were at the click.
        self._send("keydown", key)
        try:
            yield
        finally:
            self._send("keyup", key)

    def drag_at(self, place, by, button=1):
        """Button 2, the middle one, orbits the view."""
        self.move(place)
        self._send("mousedown", button)
        for share in (0.25, 0.5, 1):
            self._send("mousemove", *(round(start + share * step) for start, step in zip(place, by, strict=True)))
        self._send("mouseup", button)

    def press(self, *keys):
        """Keys as xdotool names them: "ctrl+z", "Tab", "Escape"."""
        for key in keys:
            self._send("key", key)

    def type(self, text):
        """Type, then press Enter."""
        self._send("type", "--", text)
        self.press("Return")

    def on_screen(self, point):
        """The place of a point in world space."""
        return self.python("on_screen(point)", point=point)

    # The sidebar. A control is named by its label, operator or property, and an operator's arguments.

    def show_category(self, name):
        """Open the sidebar on one of Blender's upright tabs, and give that tab's place."""
        self.point_at_view()
        if not self.python("viewport().spaces.active.show_region_ui"):
            self.press("n")
            self._let_slide()
        _, top, right, bottom = self._box("UI")
        for y in range(top + ROW, bottom, 2 * ROW):
            self.click_at(place := (right - ROW * 2 // 3, y))
            if self.python("region('UI').active_panel_category") == name:
                return place
        raise AssertionError(f"The sidebar has no tab {name}")

    def show_tab(self, tab):
        """Click one of Fishbone's tabs, such as "FIX"."""
        if self.python("bpy.context.window_manager.fishbone_sidebar.tab") != tab:
            self.click_at(self.find("tab", value=tab))

    def controls(self):
        """All that the sidebar offers now, closed panels and other tabs included."""
        self.python("controls.redraw()")
        return self.python("controls.listed()")

    def text(self):
        """The words in the sidebar's open panels."""
        return " ".join(control["label"] for control in self.controls() if not control["closed"])

    def click(self, name, holding=None, **arguments):
        """Click a button or a checkbox. Waits for work in steps, and fails if the viewport is then out of date."""
        self.click_at(self.find(name, **arguments), holding)
        self.wait_until("not stepping()")
        self.check_view_is_current()

    def enter(self, name, value):
        """Type a value into a field of the sidebar."""
        self._enter_at(self.find(name, kinds=["prop"]), value)

    def drag(self, name, pixels):
        """Drag a slider of the sidebar to the right."""
        self.drag_at(self.find(name, kinds=["prop"]), (pixels, 0))
        self.check_view_is_current()

    def find(self, wanted, /, kinds=("operator", "prop", "menu", "popover"), **arguments):
        """The place of a control, after changing tabs, opening panels and scrolling.

        Of several, that of the first of `kinds` comes first, and then one in the open tab.
        """
        while True:
            control = self._control(wanted, kinds, arguments)
            if control["tab"]:
                self.show_tab(control["tab"])
                continue
            if not control["closed"]:
                return self._scroll_to(control["place"])
            self.click_at(self._scroll_to({"header": control["closed"]}))
            self._let_slide()
            assert self._control(wanted, kinds, arguments)["closed"] != control["closed"], "A panel did not open"

    def _control(self, wanted, kinds, arguments):
        offered = self.controls()
        named = [each for each in offered if wanted in (each["label"], each["name"]) and each["kind"] in kinds]
        named = [each for each in named if arguments.items() <= each["arguments"].items()]
        assert named, f"No {wanted!r} {arguments} among {[each['label'] or each['name'] for each in offered]}"

        def remoteness(each):
            return kinds.index(each["kind"]), each["tab"] or "", bool(each["closed"])

        found = [each for each in named if remoteness(each) == min(map(remoteness, named))]
        assert len({str([each["name"], each["arguments"]]) for each in found}) < 2, f"{wanted!r} could mean {found}"
        return found[-1]

    def _scroll_to(self, mark):
        left, top, _, bottom = self._box("UI")
        scrolled = "region('UI').view2d.region_to_view(0, 0)[1]"
        for direction in (WHEEL_DOWN, WHEEL_UP):
            last = None
            while last != (last := self.python(scrolled)):
                if place := self._seen(mark):
                    return place
                self.move((left + ROW * 2 // 3, top + 2 * ROW))  # on the panels' margin, so that no list scrolls
                self._send("click", "--repeat", (bottom - top) // (3 * ROW), "--delay", 1, direction)
        raise AssertionError(f"{mark} never came into view")

    def _seen(self, mark):
        """The middle of what turns red when a control is marked, or None."""
        left, top, right, bottom = self._box("UI")
        plain = _red(self.screen()[top:bottom, left:right])
        self.python("controls.redraw(mark)", mark=mark)
        self.python("controls.unmark()")
        marked = _red(self.desktop.screenshot()[top:bottom, left:right])
        rows, columns = np.nonzero(plain ^ marked)
        if not len(rows) or np.ptp(rows) < ROW / 3:
            self.python("controls.redraw()")
            return None
        return left + int(np.median(columns)), top + int(np.median(rows))

    def _enter_at(self, place, value):
        self.move(place)
        self.press("Return", "ctrl+a")
        self.type(str(value))
        self.check_view_is_current()

    def _let_slide(self):
        time.sleep(SLIDE_SECONDS)
        self.settle()

    def _box(self, region_type):
        return self.python("box(region(kind))", kind=region_type)

    # The redo panel and the file browser

    def adjust(self, name, value):
        """Type a number into Adjust Last Operation. `name` is an argument's, such as "angle" or "offset[2]"."""
        self._enter_at(self.find_in_redo_panel(name), value)

    def find_in_redo_panel(self, name):
        assert self.python("region('HUD') and region('HUD').height > 1"), "There is no redo panel"
        left, top, right, bottom = self._box("HUD")
        if bottom - top < 2 * ROW:
            self.click_at((left + 2 * ROW, (top + bottom) // 2))
            self._let_slide()
            left, top, right, bottom = self._box("HUD")
        # Blender lays this panel out by itself, so the field is found by showing another value in it for a moment.
        given = "given = bpy.context.window_manager.operators[-1].properties; region('HUD').tag_redraw()"
        value, before = self.python(f"{given}; given.{name}"), self.screen()
        other = not value if isinstance(value, bool) else type(value)(value / 2 if value else 1)
        self.python(f"{given}; given.{name} = other", other=other)
        rows, columns = np.nonzero((self.screen() != before)[top:bottom, left:right].any(axis=2))
        self.python(f"{given}; given.{name} = value", value=value)
        assert len(rows), f"The redo panel does not show {name}"
        return left + int(np.median(columns)), top + int(np.median(rows))

    def choose_file(self, path):
        """Confirm a path in the file browser that has just opened."""
        browser = "[area for each in bpy.context.window_manager.windows for area in each.screen.areas"
        browser += " if area.type == 'FILE_BROWSER']"
        self.wait_until(f"any(area.spaces.active.params for area in {browser})")
        chosen = (
            f"params = {browser}[0].spaces.active.params\nparams.directory, params.filename = folder.encode(), name"
        )
        self.python(chosen, folder=path.parent, name=path.name)
        self.move((self.screen().shape[1] // 2, self.screen().shape[0] // 2))
        self.press("Return")
        self.wait_until(f"not {browser}")
        self.wait_until_done()

    # The screen

    def screen(self):
        self.settle()
        return self.desktop.screenshot()

    def save_screen(self, path):
        Image.fromarray(self.desktop.screenshot()).save(path)

    def view(self):
        """The screen, with all masked but the part of the viewport that nothing covers."""
        boxes = self.python("[(each.type, box(each)) for each in viewport().regions]")
        pixels = self.desktop.screenshot().astype(np.int16)
        hidden = np.ones(pixels.shape, bool)
        for kind, (left, top, right, bottom) in sorted(boxes, key=lambda each: each[0] != "WINDOW"):
            margin = -ROW // 2 if kind == "WINDOW" else ROW // 2  # for outlines and shadows
            hidden[max(top - margin, 0) : bottom + margin, max(left - margin, 0) : right + margin] = kind != "WINDOW"
        return np.ma.array(pixels, mask=hidden)

    def status_bar(self):
        """Its pixels, masked like `view`'s."""
        top = self.python("max(box(area)[3] for area in main_window().screen.areas)")
        return np.ma.array(self.desktop.screenshot()[top:].astype(np.int16), mask=False)

    def check_view_is_current(self):
        """Fail if a redraw changes the viewport: then Blender was never asked for one."""
        self.wait_until("main_window().screen.is_animation_playing or not catching_up()")
        if self.python(
            "busy() or main_window().screen.is_animation_playing or len(bpy.context.window_manager.windows) > 1"
        ):
            return
        shown = self.view()
        self.python("region('WINDOW').tag_redraw()")
        assert not differ(shown, self.view()), "The viewport was not redrawn"

    @contextmanager
    def changing_the_view(self):
        """Fail unless the viewport looks different after the block."""
        before = self.view()
        yield
        assert differ(before, self.view()), "The viewport looks as it did"
