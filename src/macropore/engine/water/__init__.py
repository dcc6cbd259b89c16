"""Water and heat in the soil, and the time loop that solves them."""
