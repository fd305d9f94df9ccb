"""The commands. No mathematics lives here."""
