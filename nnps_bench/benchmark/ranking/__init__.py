"""From stored runs to an order of the pairs, and the answer."""
