"""`neuroseg batch`: find the cases, run them in parallel, and sum them up."""
