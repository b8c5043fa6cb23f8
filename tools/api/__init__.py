"""Checks the public Rust API against the release. Start reading at `__main__.py`."""
