"""Turns a rig into curves, groups, drivers and nodes, and reads them back. See docs/blender-rig.md."""
