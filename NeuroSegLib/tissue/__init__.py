"""TissueSVM: trainable tissue classification (Katyal et al.)."""
