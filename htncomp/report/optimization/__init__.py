"""What `optimize` writes."""
