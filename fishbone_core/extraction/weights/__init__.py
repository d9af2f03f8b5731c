"""How much each vertex follows each rib and node."""
