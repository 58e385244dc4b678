"""Self-contained HTML pages. Only these need matplotlib and Pillow."""
