"""What a model is: immutable objects, with no input or output."""
