"""One module per law, what the laws share, and conversions between them."""
