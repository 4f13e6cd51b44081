"""What limits the yield: figures for each requirement and each variable."""
