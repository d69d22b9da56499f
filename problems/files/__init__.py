"""The text, table and matrix layer under all readers."""
