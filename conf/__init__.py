"""The default settings and the built-in experiments."""
