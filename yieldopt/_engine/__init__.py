"""Compiles a problem to programs for the core, and runs them over blocks of parts."""
