"""The default search: explore on a cheap guess at the yield, then refine on many parts.

Yields are compared as `odds`, the log odds of a good part. A margin's `level` is its mean in
standard deviations. A `top` is a local maximum, and its `hill` the points that climb to it.
"""
