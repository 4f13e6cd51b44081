"""Hide-and-Seek on any function, for use inside other programs."""
