"""Finding what was edited on one rig again on another rig of the same mesh, by branch and place."""
