"""For teaching: scenes and links, published figures, lessons and exports."""
