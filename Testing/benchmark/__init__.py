"""Accuracy, time and memory of every method on a folder of reference scans. It is no test: see `--help`."""
