"""Questions put to the engine, and the tables that answer them."""
