"""The rig as plain frozen data, and its file format."""
