"""The widgets with which a user edits the scene."""
