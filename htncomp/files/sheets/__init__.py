"""The cells and tables under every workbook and CSV format."""
