"""The one reader of data: it finds a table's headings, gives each column its role, and says what it did."""
