"""`python -m fishbone_core` is the `fishbone` command."""

from .programs.cli import main

if __name__ == "__main__":
    main()
