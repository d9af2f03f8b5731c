"""What is made from a rig and stands without it: applied poses, bakes, exports and variants."""
