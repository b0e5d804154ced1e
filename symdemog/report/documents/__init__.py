"""Reports as blocks, and the formats that write them."""
