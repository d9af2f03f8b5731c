"""Fishbone for Blender: one click gives a mesh ribs, a spine and skinning weights."""


def register() -> None:
    pass


def unregister() -> None:
    pass
