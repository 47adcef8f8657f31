"""Dates, quotes, discounting, credit default swaps and pools."""
