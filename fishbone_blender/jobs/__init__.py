"""Work that outlasts a click: the worker process, and tasks done in steps."""
