"""The default search where the settings are too many for dense slopes and matrices."""
