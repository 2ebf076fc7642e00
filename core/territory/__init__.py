"""The borders of straight-line territories, on a plane or on the globe."""
