"""Dividing the surface into a body and its limbs."""
