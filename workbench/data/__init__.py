"""Tables: reading them, checking their columns, and reducing them to rating cells."""
