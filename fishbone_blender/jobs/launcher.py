"""Runs the worker: `python launcher.py LIBRARY_FOLDERS ARGUMENTS`.

Blender's Python is given the folders that hold Blender's numpy and scipy, as a JSON list. The user's Python is given
an empty list, and must have its own libraries. The core is loaded by its path, so no other copy can take its place.
This file must parse in old Pythons too, so that it can say what is wrong with them.
"""

import importlib
import importlib.util
import json
import runpy
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
CORE = Path(__file__).parent.with_name("fishbone_core")


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("it is older than Python {}.{}".format(*OLDEST_PYTHON))
    if not sys.flags.safe_path:
        del sys.path[0]  # this folder, whose modules could hide others
    # Last, as in Blender: other extensions unpack their wheels there too, and some bear a standard module's name.
    sys.path += (lent_folders := json.loads(sys.argv.pop(1)))
    for library in () if lent_folders else ("numpy", "scipy", "torch"):
        if not importlib.util.find_spec(library):
            sys.exit(f"it has no {library}")
        importlib.import_module(library)
    spec = importlib.util.spec_from_file_location(CORE.name, CORE / "__init__.py")
    core = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(core)
    runpy.run_module("fishbone_core.programs.worker", run_name="__main__")


if __name__ == "__main__":
    main()
