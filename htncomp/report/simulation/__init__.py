"""What `simulate` writes."""
