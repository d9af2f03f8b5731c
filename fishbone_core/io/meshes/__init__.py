"""Mesh files: OBJ, GLB, glTF, PLY and STL.

Geometry is read here, in the file's own vertex order, because trimesh silently misreads valid files
(sparse accessors, triangle fans and skins in glTF) and refuses others (binary PLY with mixed polygons).
"""

from .mesh_file import MeshFile, Submesh
from .reading import SUFFIXES, read_mesh
from .writing import MeshWriter

__all__ = ["SUFFIXES", "MeshFile", "MeshWriter", "Submesh", "read_mesh"]
