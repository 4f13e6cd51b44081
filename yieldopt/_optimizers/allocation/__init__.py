"""The least cost at a required yield."""
