"""What users see: the menu, layer styles, the explorer and the sweep report."""
