"""How far a process fitted to few parts may be from the true one, and what follows."""
