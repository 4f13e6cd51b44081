"""The capability of measured parts, and a problem file to go on from."""
