"""Quote files, as people keep them, into the lake. `load.py` is the way in."""
