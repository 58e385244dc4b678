"""Reading and writing scans, markups, tables and reports."""
