"""From the caller's triangles to one graph of patches, with its pieces and its symmetry."""
