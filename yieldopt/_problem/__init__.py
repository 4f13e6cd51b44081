"""What the user states: variables, settings, formulas and holes. Checked once."""
