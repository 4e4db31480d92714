"""Program books."""
