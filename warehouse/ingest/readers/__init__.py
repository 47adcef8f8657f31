"""From bytes to grids of text cells, whatever the format. `formats.py` chooses the reader."""
