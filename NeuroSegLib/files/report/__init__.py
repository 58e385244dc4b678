"""Self-contained HTML pages. They need no package that Slicer lacks."""
