"""Making, correcting, repairing and removing a whole rig."""
