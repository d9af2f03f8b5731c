"""Which way a shape faces, and what its limbs are."""
