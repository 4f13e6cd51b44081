"""Optimises on what a few calls of a slow model have taught."""
