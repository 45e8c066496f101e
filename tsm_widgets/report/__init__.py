"""Tables and charts as plain data, and their text, HTML and image forms."""
