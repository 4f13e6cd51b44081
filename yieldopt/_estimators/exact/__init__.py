"""Yields in closed form or by quadrature, for the structures that allow it."""
