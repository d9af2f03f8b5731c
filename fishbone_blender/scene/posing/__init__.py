"""Poses and their keys, on a rig's handles."""
