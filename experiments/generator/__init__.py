"""From a picture to ribs, a spine and a surface. See README.md."""
