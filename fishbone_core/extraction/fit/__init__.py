"""A line of nodes through each region, and the ribs around it."""
