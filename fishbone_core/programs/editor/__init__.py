"""The server behind `fishbone edit`. It holds the work and poses it; the page, in `editor/`, only draws."""
