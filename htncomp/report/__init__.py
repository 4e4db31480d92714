"""Pictures, pages and workbooks made from results. No arithmetic of its own."""
