"""The rig as plain frozen data, its settings and its invariants."""
