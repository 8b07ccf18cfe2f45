"""The Dash application: `layout` is what the page holds, and `callbacks` what calls what."""
