"""Tables as people save them: their text, numbers, labels and layouts."""
