"""Runs the user's model between the program that makes its inputs and the one that judges."""
