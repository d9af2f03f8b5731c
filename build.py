"""Build the Fishbone extension, try it, or test it. Needs only Python: `python build.py --help`."""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path

from tools import ROOT, BuildError
from tools.environment import python_with

BUILD_MODULES = ("bpy", "pip")
TEST_MODULES = (
    *BUILD_MODULES,
    "coacd",
    "DracoPy",
    "hatchling",
    "mcp",
    "openai",
    "playwright",
    "psutil",
    "pytest",
    "hypothesis",
    "mujoco",
    "distributed",
    "scipy",
    "trimesh",
    "typer",
    "rich",
    "PIL",
)


def parse_arguments() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(description="With no command, write the extension's zip to dist/.")
    parser.add_argument("--all-platforms", action="store_true", help="build for Linux, Windows and macOS")
    commands = parser.add_subparsers(dest="command")
    demo = commands.add_parser("demo", help="install the zip in a scratch profile, then rig, bake and render a mesh")
    demo.add_argument("mesh", nargs="?", type=Path, help="OBJ, GLB, glTF, FBX, PLY or STL; by default a creature")
    demo.add_argument("-o", "--output", type=Path, default=ROOT / "build" / "demo", help="folder for the results")
    commands.add_parser("test", help="run the tests; further arguments go to pytest")
    options, others = parser.parse_known_args()
    if others and options.command != "test":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return options, others


def main() -> int:
    options, pytest_arguments = parse_arguments()
    if options.command == "test":
        python = python_with(TEST_MODULES)
        arguments = ["pytest", *pytest_arguments]
    elif options.command == "demo":
        if options.mesh and not options.mesh.is_file():
            raise BuildError(f"There is no file {options.mesh}; give the path of a mesh, or none for the creature.")
        python = python_with((*BUILD_MODULES, "PIL"))
        arguments = ["tools.demo", *(str(path.resolve()) for path in (options.output, options.mesh) if path)]
    else:
        python = python_with(BUILD_MODULES)
        arguments = ["tools.extension_zip", *(["--all-platforms"] if options.all_platforms else [])]
    return subprocess.call([python, "-m", *arguments], cwd=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BuildError as error:
        sys.exit(str(error))
