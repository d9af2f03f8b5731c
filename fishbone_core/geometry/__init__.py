"""Array maths that knows nothing of rigs: vectors, graphs, curves, chunks and devices."""
