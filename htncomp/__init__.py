"""Plan hypertension care from an Excel databook."""
