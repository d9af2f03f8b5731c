"""A virtual X screen with a mouse and a keyboard, and a Blender on it that answers in Python."""

import json
import os
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from PIL import ImageGrab

PROGRAMS = ("Xvfb", "openbox", "xdotool")
SIZE = (1280, 860)
PATIENCE = 120  # seconds; only a test that fails waits this long


def wait_for(condition, what):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.05)
    return value


@contextmanager
def _running(command, log, **options):
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Desktop(ExitStack):
    """Keeps Blender's profile and log in `folder`. Its processes end when it is closed."""

    def __init__(self, program, folder):
        super().__init__()
        self._program, self._blender = program, None
        self.sent = []  # the words of each use of the mouse and keys
        self.folder, self.log = folder, folder / "blender.log"
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "WAYLAND"))}
        # Without Wayland's variables, or its socket in the runtime folder, Blender stays off the user's own screen.
        own = {"BLENDER_USER_RESOURCES": folder / "profile", "XDG_RUNTIME_DIR": folder, "TMPDIR": folder}
        self._environment = inherited | own | {"PYTHONUNBUFFERED": "1"}
        (folder / "profile").mkdir(exist_ok=True)

    def __enter__(self):
        try:
            self._start_screen()
            self.revive()
        except BaseException:
            self.close()
            raise
        return self

    def revive(self):
        """Start Blender unless it runs, so that a crash fails only one test."""
        if self._blender and self._blender.poll() is None:
            return
        ours, theirs = socket.socketpair()
        with theirs:
            script = Path(__file__).parent / "inside" / "answer.py"
            options = ["--window-fullscreen", "-noaudio", "--python", script, "--", str(theirs.fileno())]
            self._blender = self._start([self._program, *options], self.log, pass_fds=[theirs.fileno()])
        self._connection = self.enter_context(Connection(ours.detach()))

    def _start(self, command, log, **options):
        return self.enter_context(_running(command, log, env=self._environment, cwd=self.folder, **options))

    def _start_screen(self):
        log, (reading, writing) = self.folder / "screen.log", os.pipe()
        screen = ["-screen", "0", "{}x{}x24".format(*SIZE), "-nolisten", "tcp", "-noreset"]
        # Without key repeat, a busy machine can't turn one press into several.
        self._start(["Xvfb", "-displayfd", str(writing), *screen, "-r"], log, pass_fds=[writing])
        os.close(writing)
        with os.fdopen(reading) as told:
            number = told.readline().strip()
        assert number, f"Xvfb did not start:\n{log.read_text()}"
        self._environment["DISPLAY"] = f":{number}"
        # Keys reach Blender only under a window manager.
        self._start(["openbox", "--sm-disable"], log)
        wait_for(lambda: self.xdotool("get_num_desktops", check=False).returncode == 0, "the window manager")

    def xdotool(self, *words, check=True):
        self.sent.append(words)
        command = ["xdotool", *map(str, words)]
        return subprocess.run(command, env=self._environment, capture_output=True, check=check, timeout=PATIENCE)

    def screenshot(self):
        """RGB pixels (height, width, 3), from the top left."""
        return np.asarray(ImageGrab.grab(xdisplay=self._environment["DISPLAY"]))

    def request(self, code, names):
        """Run code in Blender, and give the value of its last line."""
        try:
            self._connection.send_bytes(json.dumps([code, names], default=_plain).encode())
            if not self._connection.poll(PATIENCE):
                raise TimeoutError
            reply = json.loads(self._connection.recv_bytes())
        except (EOFError, OSError):
            self._blender.kill()
            self._blender.wait()
            raise AssertionError(f"Blender crashed or hung:\n{self.log.read_text(errors='replace')[-3000:]}") from None
        assert "error" not in reply, reply["error"]
        return reply["value"]


def _plain(value):
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)
