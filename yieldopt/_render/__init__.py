"""Shows results to people. Nothing here computes a statistic."""
