"""Another skeleton's motion on a rig."""
