"""The explorer: sliders that redraw a network on the canvas."""
