"""The Q-DAS ASCII transfer format."""
