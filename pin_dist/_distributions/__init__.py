"""The distributions, what they share, and conversions between them."""
