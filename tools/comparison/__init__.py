"""Compares two builds of `ixl` on every answer. Start reading at `__main__.py`, and then `pair.py`."""
