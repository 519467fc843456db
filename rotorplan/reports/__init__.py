"""Results described as reports, and the renderers that show them."""
