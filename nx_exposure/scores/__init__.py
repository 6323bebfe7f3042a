"""What a fit says of pairs: their m and p, the forecast, and the best of them."""
