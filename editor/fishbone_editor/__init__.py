"""The built page of `fishbone edit`, in the folder `page`. The server is in `fishbone_core`."""
