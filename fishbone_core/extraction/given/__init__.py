"""Rigging a mesh around a spine that is given: a corrected one, or one taken from bones."""
