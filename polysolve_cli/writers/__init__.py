"""Tables, JSON, CSV and pictures."""
