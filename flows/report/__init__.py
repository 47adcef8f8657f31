"""The report: one HTML file that needs no network. Python gathers the figures, and the page draws them."""
