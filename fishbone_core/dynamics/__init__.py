"""Poses from forces."""
