"""The `neuroseg` command."""
