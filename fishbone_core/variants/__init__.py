"""Random, plausible poses of one rig."""
