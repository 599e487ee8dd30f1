"""Results as tables, charts, a page and CSV."""
