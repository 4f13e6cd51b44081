"""From files of measured parts to the sections of a problem."""
