"""The checks that `head.quality` runs on every segmented head, a file for each kind of fault."""
