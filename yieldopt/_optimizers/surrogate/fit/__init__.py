"""Learns a model's outputs from its calls. It knows nothing of problems or yields."""
