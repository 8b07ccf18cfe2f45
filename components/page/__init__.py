"""The Dash layout: the frame of the page and the controls for a model."""
