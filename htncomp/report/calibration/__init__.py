"""What `calibrate` writes."""
