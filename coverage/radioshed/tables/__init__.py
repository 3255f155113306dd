"""Tables as people save them: text, spreadsheets and vector files."""
