"""Scatter: light copies of a rig's meshes, which play a recorded loop."""
