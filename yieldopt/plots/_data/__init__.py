"""What the pictures show, worked out with the engine. Nothing here draws."""
