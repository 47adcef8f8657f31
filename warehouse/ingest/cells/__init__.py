"""Parsers of one cell's text. Each returns a value or raises ValueError with words that follow the cell."""
