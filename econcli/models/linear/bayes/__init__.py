"""Posteriors of a normal regression, exact or sampled, and of a typed likelihood."""
