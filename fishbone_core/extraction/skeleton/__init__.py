"""Joining the branches into one rooted spine."""
