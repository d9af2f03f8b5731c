"""Motions that repeat, on the spot. Each writes one round of itself onto a puppet."""
