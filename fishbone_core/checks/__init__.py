"""Bad input: the error that it raises, and the limits and checks that catch it."""
