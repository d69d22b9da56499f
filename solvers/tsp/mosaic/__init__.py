"""Workers that improve different parts of one tour at once."""
