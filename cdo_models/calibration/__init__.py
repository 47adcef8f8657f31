"""Fitting models to strips, and checking the strips."""
