"""Finds where a rare outcome happens, and builds a distribution of parts that goes there."""
