"""Runs the worker in the user's own Python: `python launcher.py CORE_FOLDER ARGUMENTS`.

The core is loaded by its path, because the folder around it also holds a scipy built for Blender's Python.
This file must parse in old Pythons too, so that it can say what is wrong with them.
"""

import importlib
import importlib.util
import runpy
import sys

OLDEST_PYTHON = (3, 11)


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("it is older than Python {}.{}".format(*OLDEST_PYTHON))
    del sys.path[0]  # this folder, whose modules could hide others
    for library in ("numpy", "scipy", "torch"):
        if not importlib.util.find_spec(library):
            sys.exit(f"it has no {library}")
        importlib.import_module(library)
    spec = importlib.util.spec_from_file_location("fishbone_core", f"{sys.argv.pop(1)}/__init__.py")
    core = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    runpy.run_module("fishbone_core.programs.worker", run_name="__main__")


if __name__ == "__main__":
    main()
