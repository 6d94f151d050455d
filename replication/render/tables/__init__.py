"""Tables. `layout` arranges a frame, and each of the other modules writes the result in one format."""
