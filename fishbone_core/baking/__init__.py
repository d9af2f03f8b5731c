"""Recorded motion in the forms that engines play: bones, morph targets and tracks."""
