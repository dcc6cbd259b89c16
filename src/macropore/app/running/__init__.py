"""Work in the background, and its controls on a page."""
