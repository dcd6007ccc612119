"""Tables as CSV, Excel and GeoJSON."""
