"""The default search: explore on a cheap guess at the yield, then refine on many parts."""
