"""What the report says, one file to a section."""
