"""Reading procedure sheets for an audit: shop forms, mapping files, and tables that may hold mistakes."""
