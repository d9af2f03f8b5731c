"""Files and pictures: rigs, edit lists and meshes, each written whole or not at all."""
