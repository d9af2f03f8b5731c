"""The few nodes at which a rig is posed like a character. They follow from its spine, so no file stores them."""
