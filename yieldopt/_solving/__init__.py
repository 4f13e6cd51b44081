"""The public `estimate`, `optimize` and `allocate`, and the results that they build."""
