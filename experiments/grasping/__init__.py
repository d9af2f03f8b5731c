"""Do Fishbone's variants teach a gripper more than plain scaling does? See README.md."""
