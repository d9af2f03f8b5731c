"""Clips: cycles made from the roles of a rig's limbs."""
