"""The geometry node groups that all rigs in a file share."""
