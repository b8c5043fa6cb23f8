"""Checks the direction of the imports in src/, by reading the source. It needs no build."""
