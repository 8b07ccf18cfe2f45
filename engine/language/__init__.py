"""The model language: text in, a system of equations out. Text is parsed, never run."""
