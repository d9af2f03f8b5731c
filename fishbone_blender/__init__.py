"""Fishbone for Blender: one click gives a mesh ribs, a spine and skinning weights."""

from .ui import register, unregister

__all__ = ["register", "unregister"]
