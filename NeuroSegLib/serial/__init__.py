"""The change between two scans of one person."""
