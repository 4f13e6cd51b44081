"""Ways to find the yield at one choice of settings, a file for each."""
