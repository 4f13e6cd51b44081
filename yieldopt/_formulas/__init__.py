"""Formulas: their text, and the graph of operations that they become."""
