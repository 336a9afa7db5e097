"""Text: numbers as R spells them, formats, regular expressions, and stringr."""
