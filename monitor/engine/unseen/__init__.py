"""What was not seen: silences, holes in the input, and the doubt that they cast."""
