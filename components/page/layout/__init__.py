"""The frame of the page, and the controls for a model."""
