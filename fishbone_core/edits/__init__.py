"""Poses from edits."""
