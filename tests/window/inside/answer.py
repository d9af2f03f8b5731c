"""Runs in Blender: answers the driver's requests from a timer, between two turns of the event loop."""

import ast
import json
import sys
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

import bpy

sys.dont_write_bytecode, writes_bytecode = True, sys.dont_write_bytecode
sys.path.append(str(Path(__file__).parent))
import controls  # noqa: E402
import stage  # noqa: E402

sys.dont_write_bytecode = writes_bytecode

# One turn reads the input, the next handles what that queued, and after the third the result is on the screen.
TURNS = 3
connection = Connection(int(sys.argv[-1]))


def evaluate(code, names):
    names = {**vars(stage), "controls": controls, **names}
    tree = ast.parse(code)
    last = tree.body.pop().value if tree.body and isinstance(tree.body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(tree, "<request>", "exec"), names)
    return eval(ast.unparse(last), names)


def plain(value):
    return value.tolist() if hasattr(value, "tolist") else list(value)


def serve():
    while True:
        while not connection.poll():
            yield 0.005
        try:
            request = json.loads(connection.recv_bytes())
        except EOFError:  # the tests were killed
            bpy.ops.wm.quit_blender()
            return
        yield from [0] * TURNS
        try:
            reply = json.dumps({"value": evaluate(*request)}, default=plain)
        except Exception:
            reply = json.dumps({"error": traceback.format_exc()})
        connection.send_bytes(reply.encode())


stage.set_preferences()
controls.watch()
if stage.PACKAGE in bpy.context.preferences.addons:  # in a Blender that replaces a crashed one
    bpy.ops.preferences.addon_disable(module=stage.PACKAGE)
    bpy.ops.preferences.addon_enable(module=stage.PACKAGE)
turns = serve()
bpy.app.timers.register(lambda: next(turns, None), persistent=True)
