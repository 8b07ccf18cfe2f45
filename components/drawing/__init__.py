"""What views share: colours, axes and words."""
