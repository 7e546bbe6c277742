"""Networks, and the traits of the people in them."""
