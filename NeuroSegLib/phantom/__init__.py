"""A synthetic head with true labels, generated from a seed."""
