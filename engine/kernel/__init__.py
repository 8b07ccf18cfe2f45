"""All compiled code. It knows tapes and arrays, and nothing of models."""
