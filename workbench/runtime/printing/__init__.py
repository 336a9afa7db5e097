"""What R prints, to the character."""
