"""State-space models: the ready ones, those given as matrices, and their maximum likelihood."""
