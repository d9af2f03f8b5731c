"""What runs on top of the public interface: the command line, batches, agent tools and Blender's worker."""
