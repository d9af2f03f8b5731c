"""Adds finished clips to a still file for an engine: as keys in GLB and FBX, or as textures beside it."""
