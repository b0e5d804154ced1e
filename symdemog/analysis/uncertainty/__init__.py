"""What the errors of the parameters do to a quantity, found by drawing them."""
