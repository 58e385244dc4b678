"""The `neuroseg` command and cohort runs."""
