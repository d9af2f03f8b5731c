"""The simulation: its settings, what drives it, and its cache of frames."""
