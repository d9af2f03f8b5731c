"""Meshes made in code, for the demo, the tests and the benchmarks."""
