"""Rigging a tree of meshes, in processes that may hang or die, with an index that survives a kill."""
