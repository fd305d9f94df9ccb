"""The answer of `formula`: its stage, its expressions, and its regions."""
