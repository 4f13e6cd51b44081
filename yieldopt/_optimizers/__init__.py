"""Ways to find the best settings, a file for each, and the steps that they share."""
