"""From a mesh to a rig."""
