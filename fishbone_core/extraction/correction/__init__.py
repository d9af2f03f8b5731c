"""Changing the rest spine of a finished rig."""
