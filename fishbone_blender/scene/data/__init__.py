"""Reading and writing Blender's own data, with no knowledge of rigs."""
