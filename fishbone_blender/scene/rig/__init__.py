"""The objects that a rig is made of, and what is stored on them."""
