"""What `whatif` writes."""
